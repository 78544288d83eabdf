/* Whether the dynamic loader would preload a library into a program. */
#include "harness/command.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

/* The kernel's limits on a script's first line, and on scripts that run scripts. */
enum { HEAD_SIZE = 256, MAX_INTERPRETERS = 4 };

static bool has_interpreter(int fd, const ElfW(Ehdr) * header)
{
    for (unsigned i = 0; i < header->e_phnum; i++) {
        ElfW(Phdr) segment;
        if (pread(fd, &segment, sizeof segment, (off_t)(header->e_phoff + i * sizeof segment)) !=
            sizeof segment)
            return false;
        if (segment.p_type == PT_INTERP)
            return true;
    }
    return false;
}

static bool is_our_kind(const ElfW(Ehdr) * header)
{
    ElfW(Ehdr) ours;
    int fd = open("/proc/self/exe", O_RDONLY | O_CLOEXEC);
    bool known = fd >= 0 && read(fd, &ours, sizeof ours) == sizeof ours;
    if (fd >= 0)
        close(fd);
    return !known ||
           (ours.e_ident[EI_CLASS] == header->e_ident[EI_CLASS] && ours.e_machine == header->e_machine);
}

static const char *judge_binary(int fd, const char *path, const ElfW(Ehdr) * header)
{
    struct stat status;
    if (!is_our_kind(header))
        return "is built for another processor or word size";
    /* The loader has no loader of its own, and takes LD_PRELOAD all the same. */
    if (!has_interpreter(fd, header) && !strstr(path, "/ld-"))
        return "is linked statically";
    if (fstat(fd, &status) != 0)
        return NULL;
    if ((status.st_mode & S_ISUID) && status.st_uid != getuid())
        return "is setuid";
    if ((status.st_mode & S_ISGID) && status.st_gid != getgid())
        return "is setgid";
    return getuid() != 0 && fgetxattr(fd, "security.capability", NULL, 0) > 0 ? "has file capabilities"
                                                                              : NULL;
}

const char *command_unreachable(const char *name, char **program)
{
    *program = g_find_program_in_path(name);
    for (int depth = 0; *program && depth <= MAX_INTERPRETERS; depth++) {
        union {
            ElfW(Ehdr) header;
            char text[HEAD_SIZE + 1];
        } head;
        memset(&head, 0, sizeof head);
        int fd = open(*program, O_RDONLY | O_CLOEXEC);
        if (fd < 0)
            return NULL;
        bool is_binary = read(fd, head.text, HEAD_SIZE) >= (ssize_t)sizeof head.header &&
                         memcmp(head.header.e_ident, ELFMAG, SELFMAG) == 0;
        const char *reason = is_binary ? judge_binary(fd, *program, &head.header) : NULL;
        close(fd);
        if (!g_str_has_prefix(head.text, "#!"))
            return reason;
        const char *interpreter = head.text + 2 + strspn(head.text + 2, " \t");
        g_free(*program);
        *program = g_strndup(interpreter, strcspn(interpreter, " \t\n"));
    }
    return NULL;
}
