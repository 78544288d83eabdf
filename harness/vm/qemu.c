#include "harness/vm/qemu.h"

#include <glib.h>
#include <stdint.h>

#ifdef __x86_64__
#include <x86intrin.h>

/* The emulated time stamp counter is the host's. The guest's own calibration can hang on this board. */
static uint64_t tsc_khz(void)
{
    enum { TRIES = 5, SPAN_US = 20000 };
    struct {
        int64_t us;
        uint64_t count, doubt;
    } marks[2] = {{.doubt = UINT64_MAX}, {.doubt = UINT64_MAX}};
    for (int m = 0; m < 2; m++) {
        g_usleep((gulong)m * SPAN_US);
        /* Of several readings, the one that was least disturbed. */
        for (int i = 0; i < TRIES; i++) {
            uint64_t before = __rdtsc();
            int64_t us = g_get_monotonic_time();
            uint64_t doubt = __rdtsc() - before;
            if (doubt < marks[m].doubt) {
                marks[m].us = us;
                marks[m].count = before;
                marks[m].doubt = doubt;
            }
        }
    }
    return (marks[1].count - marks[0].count) * 1000 / (uint64_t)(marks[1].us - marks[0].us);
}
#else
static uint64_t tsc_khz(void)
{
    return 0;
}
#endif

static void add(GPtrArray *words, const char *option, const char *format, ...) G_GNUC_PRINTF(3, 4);
static void add(GPtrArray *words, const char *option, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_ptr_array_add(words, g_strdup(option));
    g_ptr_array_add(words, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

static void share(GPtrArray *words, const char *tag, const char *path, bool writable)
{
    g_autoptr(GString) escaped = g_string_new(path);
    g_string_replace(escaped, ",", ",,", 0);
    add(words, "-fsdev", "local,id=%s,path=%s,security_model=none,multidevs=remap,readonly=%s", tag,
        escaped->str, writable ? "off" : "on");
    add(words, "-device", "virtio-9p-pci,fsdev=%s,mount_tag=%s", tag, tag);
}

char **qemu_arguments(const QemuMachine *machine)
{
    static const char *const names[QEMU_SOCKETS] = {"device", "qtest",  "console", "control",
                                                    "stdout", "stderr", "log"};
    /* Whatever goes wrong in the kernel ends in a panic, which ends QEMU. */
    static const char strict[] = "panic=-1 reboot=t oops=panic panic_on_warn=1 softlockup_panic=1 "
                                 "hung_task_panic=1 sysctl.kernel.hung_task_timeout_secs=30";
    static const char console[] = "console=ttyS0 loglevel=5 printk.time=1 earlyprintk=ttyS0";
    static const char quick[] = "mitigations=off cryptomgr.notests no_timer_check tsc=reliable";
    GPtrArray *words = g_ptr_array_new();
    g_ptr_array_add(words, g_strdup(machine->program));
    g_ptr_array_add(words, g_strdup("-nodefaults"));
    g_ptr_array_add(words, g_strdup("-no-user-config"));
    g_ptr_array_add(words, g_strdup("-no-reboot"));
    add(words, "-display", "none");
    /* On the pc and q35 boards, QEMU 10 crashes with the proxy device unless it has KVM.
     * Neither the firmware nor Linux sets up this board's 8259, whose timer tick can then arrive as
     * vector 0, a divide error. */
    add(words, "-machine", "microvm,pcie=on,rtc=on,pic=off,memory-backend=ram");
    add(words, "-accel", "tcg");
    add(words, "-cpu", "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt,+rdrand");
    /* QEMU drops a second processor's access to the proxy while it serves the first. */
    add(words, "-smp", "1");
    add(words, "-m", "%uM", machine->memory_mib);
    add(words, "-object", "memory-backend-memfd,id=ram,size=%uM,share=on", machine->memory_mib);
    add(words, "-kernel", "%s", machine->kernel);
    add(words, "-initrd", "/proc/self/fd/%d", machine->initramfs);
    add(words, "-append", "%s %s %s tsc_early_khz=%" G_GUINT64_FORMAT "%s %s", console, strict, quick,
        tsc_khz(), machine->long_log ? " log_buf_len=8M" : "", machine->append ? machine->append : "");

    add(words, "-device", "x-pci-proxy-dev,id=ohci,fd=%d", machine->sockets[QEMU_DEVICE]);
    add(words, "-device", "virtio-serial-pci,max_ports=%d", QEMU_SOCKETS - QEMU_CONTROL + 1);
    for (int i = QEMU_QTEST; i < QEMU_SOCKETS; i++) {
        add(words, "-chardev", "socket,id=to-%s,fd=%d", names[i], machine->sockets[i]);
        if (i >= QEMU_CONTROL)
            add(words, "-device", "virtserialport,chardev=to-%s,name=%s", names[i], names[i]);
    }
    add(words, "-object", "qtest,id=interrupts,chardev=to-qtest,log=none");
    add(words, "-serial", "chardev:to-console");
    share(words, "root", "/", false);
    share(words, "work", machine->folder, true);
    g_ptr_array_add(words, NULL);
    return (char **)g_ptr_array_free(words, false);
}
