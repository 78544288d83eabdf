#include "cli/sim/commands.h"

#include "cli/sim/session.h"
#include "harness/vm/board.h"
#include "harness/vm/guest.h"
#include "harness/vm/initramfs.h"
#include "protocol/output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/utsname.h>
#include <unistd.h>

/* The controller's addresses have 32 bits, and the board puts memory past 3 GiB out of their reach. */
enum { MIN_MEMORY_MIB = 256, DEFAULT_MEMORY_MIB = 1024, MAX_MEMORY_MIB = 3072 };

typedef struct {
    SessionOptions session;
    KernelOptions kernel;
    char *append, *kernel_log, *qemu, *memory;
    gboolean no_wait;
} VmOptions;

static void vm_options_clear(VmOptions *options)
{
    session_options_clear(&options->session);
    g_free(options->kernel.image);
    g_free(options->kernel.module_folder);
    g_strfreev(options->kernel.modules);
    g_free(options->append);
    g_free(options->kernel_log);
    g_free(options->qemu);
    g_free(options->memory);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(VmOptions, vm_options_clear)

static char **parse(VmOptions *options, int argc, char **argv)
{
    /* clang-format off */
    const GOptionEntry entries[] = {
        {"kernel", 0, 0, G_OPTION_ARG_FILENAME, &options->kernel.image, "Boot this kernel, not Debian's", "FILE"},
        {"module", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->kernel.modules,
         "Load this module too, or in place of the one of its name", "FILE"},
        {"module-dir", 0, 0, G_OPTION_ARG_FILENAME, &options->kernel.module_folder,
         "Look for the kernel's modules here", "FOLDER"},
        {"append", 0, 0, G_OPTION_ARG_FILENAME, &options->append, "Add to the kernel's command line", "TEXT"},
        {"kernel-log", 0, 0, G_OPTION_ARG_FILENAME, &options->kernel_log, "Write the kernel's log here", "FILE"},
        {"qemu", 0, 0, G_OPTION_ARG_FILENAME, &options->qemu, "In place of qemu-system-x86_64", "PROGRAM"},
        {"memory", 0, 0, G_OPTION_ARG_STRING, &options->memory, "The guest's memory (default 1G)", "SIZE"},
        {"no-wait", 0, 0, G_OPTION_ARG_NONE, &options->no_wait,
         "Lose packets while the guest has no buffer free, as a real bus does", NULL},
        {0},
    };
    /* clang-format on */
    options->session.real_time_only = true;
    return session_parse(&vm_command, &options->session, entries, argc, argv);
}

static bool parse_memory(const char *text, unsigned *mib, GError **error)
{
    char *unit = "";
    uint64_t number = text ? g_ascii_strtoull(text, &unit, 10) : DEFAULT_MEMORY_MIB;
    bool giga = g_ascii_strcasecmp(unit, "G") == 0;
    *mib = (unsigned)MIN(number, MAX_MEMORY_MIB + 1) * (giga ? 1024 : 1);
    if ((giga || !*unit || g_ascii_strcasecmp(unit, "M") == 0) && *mib >= MIN_MEMORY_MIB &&
        *mib <= MAX_MEMORY_MIB)
        return true;
    return fw_fail(error, "bad memory size '%s'; write it like 512M or 2G, from 256M to 3G", text);
}

static bool can_emulate(const char *qemu, GError **error)
{
    struct utsname host;
    if (uname(&host) == 0 && !g_str_equal(host.machine, "x86_64"))
        return fw_fail(error, "the guest runs this machine's programs, so it must be x86-64, not %s",
                       host.machine);
    g_autofree char *path = g_find_program_in_path(qemu);
    return path || fw_fail(error, "%s: no such program; install the package qemu-system-x86", qemu);
}

typedef struct {
    FwOutput *output; /* NULL if it is not wanted */
    bool written;
} KernelLog;

/* Gives false if QEMU could not be started. */
static bool boot(Session *session, const VmOptions *options, QemuMachine machine, KernelLog *log,
                 GError **error)
{
    int ours[QEMU_SOCKETS], theirs[QEMU_SOCKETS + 2];
    for (int i = 0; i < QEMU_SOCKETS; i++) {
        int pair[2];
        if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0)
            return fw_fail_errno(error, machine.program, "make sockets for it");
        ours[i] = pair[0];
        theirs[i] = pair[1];
    }
    theirs[QEMU_SOCKETS] = machine.initramfs;
    theirs[QEMU_SOCKETS + 1] = -1;
    machine.sockets = theirs;
    g_auto(GStrv) arguments = qemu_arguments(&machine);

    g_autoptr(Board) board =
        board_new(session_bus(session), (BoardOptions){ours[QEMU_DEVICE], ours[QEMU_QTEST], !options->no_wait,
                                                       session_observer(session), session_say});
    int output = session_captures_to_stdout(session) ? STDERR_FILENO : STDOUT_FILENO;
    int log_fd = log->output ? fileno(fw_output_stream(log->output)) : -1;
    g_autoptr(Guest) guest = guest_new((GuestOptions){ours, output, log_fd, session_say});
    session_run(session, ohci_node(board_controller(board)),
                (CommandOptions){.argv = arguments, .keep_fds = theirs, .remote = guest_remote(guest)},
                board_pace(board));
    log->written = guest_wrote_log(guest);
    ohci_sum_up(board_controller(board));
    for (const int *fd = theirs; *fd >= 0; fd++)
        close(*fd);
    return true;
}

static bool run_guest(Session *session, const VmOptions *options, char **command, KernelLog *log,
                      GError **error)
{
    g_autofree char *folder = realpath(".", NULL);
    if (!folder)
        return fw_fail_errno(error, "the working directory", "find");
    QemuMachine machine = {.program = options->qemu ? options->qemu : "qemu-system-x86_64",
                           .folder = folder,
                           .append = options->append,
                           .long_log = options->kernel_log};
    if (!parse_memory(options->memory, &machine.memory_mib, error) || !can_emulate(machine.program, error))
        return false;
    g_autofree char *busybox = initramfs_find_busybox(error);
    g_autoptr(Kernel) kernel = busybox ? kernel_open(&options->kernel, error) : NULL;
    if (!kernel)
        return false;
    machine.kernel = kernel->image;
    InitramfsJob job = {command, folder, session_cameras_present(session), options->kernel_log};
    machine.initramfs = initramfs_build(busybox, kernel, &job, error);
    if (machine.initramfs < 0)
        return false;
    return boot(session, options, machine, log, error);
}

static bool spares_inputs(const VmOptions *options, const char *output, GError **error)
{
    for (char **module = options->kernel.modules; module && *module; module++)
        if (!fw_output_spares(output, *module, error))
            return false;
    return fw_output_spares(output, options->kernel.image, error) &&
           stage_spares_inputs(&options->session.stage, options->session.scenario, output, error);
}

static int run(int argc, char **argv)
{
    g_auto(VmOptions) options = {0};
    char **command = parse(&options, argc, argv);
    g_autoptr(Session) session = command ? session_new(&options.session) : NULL;
    if (!session)
        return CLI_FAILED;
    g_autoptr(GError) error = NULL;
    if (!spares_inputs(&options, options.session.stage.output, &error) ||
        !spares_inputs(&options, options.kernel_log, &error) ||
        !fw_outputs_differ(options.session.stage.output, options.kernel_log, &error))
        return cli_fail(error);
    g_autoptr(FwOutput) output = options.kernel_log ? fw_output_open(options.kernel_log, &error) : NULL;
    KernelLog log = {output, false};
    if (error || !run_guest(session, &options, command, &log, &error))
        return cli_fail(error);
    int status = session_close(session);
    return log.written && !fw_output_commit(output, &error) ? cli_fail(error) : status;
}

const CliCommand vm_command = {
    .name = "vm",
    .arguments = "-- COMMAND...",
    .summary = "Run a command in a QEMU guest whose Linux kernel drives the camera\n"
               "The guest sees this machine's files, and may write to the working directory.\n"
               "It needs no root and no KVM. The command's exit status passes through.",
    .examples =
        "  isight-sim vm -o run.pcap -- arecord -D hw:iSight -f S16_BE -c 2 -r 48000 -d 3 -t raw a.raw\n"
        "  isight-sim vm --check --module my-driver.ko -- ./test.sh\n"
        "  isight-sim vm --kernel linux/arch/x86/boot/bzImage --kernel-log dmesg.txt -- amixer\n",
    .run = run,
};
