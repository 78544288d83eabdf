/* Tells the server of each program that is about to be run, so that it can name those out of our reach. */
#include "harness/shim/shim.h"

#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool keeps_us(char *const *environment)
{
    bool library = false, folder = false;
    for (char *const *entry = environment; entry && *entry; entry++) {
        library |= strncmp(*entry, "LD_PRELOAD=", strlen("LD_PRELOAD=")) == 0 && strstr(*entry, RUN_LIBRARY);
        folder |= strncmp(*entry, RUN_FOLDER_VARIABLE "=/", strlen(RUN_FOLDER_VARIABLE "=/")) == 0;
    }
    return library && folder;
}

/* False if there is no such program in the first `length` bytes of `folder`. */
static bool announce_in(const char *folder, size_t length, const char *file, char *const *environment)
{
    char path[PATH_MAX] = "";
    if (*(length ? folder : file) != '/' && !getcwd(path, sizeof path))
        return false;
    size_t used = strlen(path);
    int size = snprintf(path + used, sizeof path - used, "%s%.*s%s%s", used ? "/" : "", (int)length, folder,
                        length ? "/" : "", file);
    if (used + (size_t)size >= sizeof path || REAL(access)(path, X_OK) != 0)
        return false;
    shim_call((Call){.kind = CALL_EXEC, .flags = keeps_us(environment)}, path, NULL);
    return true;
}

static void announce(const char *file, bool search, char *const *environment)
{
    const char *folders = !search || strchr(file, '/') ? "" : getenv("PATH");
    folders = folders ? folders : "/bin:/usr/bin";
    for (size_t length; shim_folder(); folders += length + 1) {
        length = strcspn(folders, ":");
        if (announce_in(folders, length, file, environment) || !folders[length])
            break;
    }
}

EXPORT int execve(const char *path, char *const argv[], char *const envp[])
{
    announce(path, false, envp);
    return REAL(execve)(path, argv, envp);
}

EXPORT int execvpe(const char *file, char *const argv[], char *const envp[])
{
    announce(file, true, envp);
    return REAL(execvpe)(file, argv, envp);
}

EXPORT int execv(const char *path, char *const argv[])
{
    return execve(path, argv, environ);
}

EXPORT int execvp(const char *file, char *const argv[])
{
    return execvpe(file, argv, environ);
}

#define DEFINE_EXECL(function, path, runner, environment)       \
    EXPORT int function(const char *path, const char *arg, ...) \
    {                                                           \
        va_list list;                                           \
        size_t count = 1;                                       \
        va_start(list, arg);                                    \
        while (va_arg(list, char *))                            \
            count++;                                            \
        va_end(list);                                           \
        char *argv[count + 1];                                  \
        argv[0] = (char *)arg;                                  \
        va_start(list, arg);                                    \
        for (size_t i = 1; i <= count; i++)                     \
            argv[i] = va_arg(list, char *);                     \
        char *const *envp = environment;                        \
        va_end(list);                                           \
        return runner(path, argv, envp);                        \
    }
DEFINE_EXECL(execl, path, execve, environ)
DEFINE_EXECL(execlp, file, execvpe, environ)
DEFINE_EXECL(execle, path, execve, va_arg(list, char **))

#define DEFINE_SPAWN(function, path, search)                                                          \
    EXPORT int function(pid_t *pid, const char *path, const posix_spawn_file_actions_t *file_actions, \
                        const posix_spawnattr_t *attrp, char *const argv[], char *const envp[])       \
    {                                                                                                 \
        announce(path, search, envp);                                                                 \
        return REAL(function)(pid, path, file_actions, attrp, argv, envp);                            \
    }
DEFINE_SPAWN(posix_spawn, path, false)
DEFINE_SPAWN(posix_spawnp, file, true)
