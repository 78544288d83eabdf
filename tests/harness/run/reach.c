/* The ways in which a program comes by a device and its descriptors. */
#include "tests/harness/run/client.h"

#include <dirent.h>
#include <glob.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>

static int is_firewire(const struct dirent *entry)
{
    return strncmp(entry->d_name, "fw", 2) == 0;
}

void try_paths(NO_ARGUMENTS)
{
    int dev = open("/dev", O_RDONLY | O_DIRECTORY);
    int fd = openat(dev, "fw1", O_RDWR | O_CLOEXEC);
    REQUIRE(fd == dev + 1 && answers(fd) && fcntl(fd, F_GETFD) == FD_CLOEXEC);
    struct stat by_name = {0}, by_fd = {0};
    struct statx extended = {0};
    REQUIRE(stat("/dev/../dev//fw1", &by_name) == 0 && S_ISCHR(by_name.st_mode) &&
            minor(by_name.st_rdev) == 1);
    REQUIRE(fstat(fd, &by_fd) == 0 && by_fd.st_rdev == by_name.st_rdev && by_fd.st_ino == by_name.st_ino);
    REQUIRE(statx(dev, "fw1", 0, STATX_TYPE, &extended) == 0 && S_ISCHR(extended.stx_mode));
    REQUIRE(access("/dev/fw0", R_OK | W_OK) == 0 && access("/dev/fw2", F_OK) != 0);
    REQUIRE(open("/dev/fw2", O_RDWR) < 0 && errno == ENOENT);
    REQUIRE(write(fd, "x", 1) < 0 && errno == EINVAL);
    FILE *stream = fopen("/dev/fw1", "r+");
    REQUIRE(stream && answers(fileno(stream)));

    struct dirent **entries;
    REQUIRE(scandir("/dev", &entries, is_firewire, alphasort) == 2 && strcmp(entries[1]->d_name, "fw1") == 0);
    glob_t found;
    REQUIRE(glob("/dev/fw*", 0, NULL, &found) == 0 && found.gl_pathc == 2);
    /* The same name elsewhere is an ordinary file. */
    REQUIRE(write(open("fw1", O_WRONLY | O_CREAT, 0600), "x", 1) == 1 && stat("fw1", &by_name) == 0);
    REQUIRE(by_name.st_mode == (S_IFREG | 0600) && by_name.st_size == 1);
}

static bool succeeds(pid_t child)
{
    int status = -1;
    return waitpid(child, &status, 0) == child && status == 0;
}

void try_copies(NO_ARGUMENTS)
{
    int fd = open_camera();
    int copies[] = {dup(fd), dup2(fd, 40), dup3(fd, 41, O_CLOEXEC), fcntl(fd, F_DUPFD, 50)};
    close(fd);
    for (size_t i = 0; i < sizeof copies / sizeof *copies; i++)
        REQUIRE(answers(copies[i]));
    pid_t child = fork();
    if (child == 0) {
        REQUIRE(answers(41));
        execl("/proc/self/exe", "run-client", "inherited", "40", NULL);
        _exit(1);
    }
    REQUIRE(succeeds(child) && answers(40));
    /* A number that is used again is no device any more; and this closes the library's own descriptor. */
    close_range(3, ~0U, 0);
    REQUIRE(dup2(open("/dev/null", O_RDONLY), 40) == 40 && read(40, &fd, sizeof fd) == 0);
    REQUIRE(answers(open_camera()));
}

void try_inherited(char **arguments)
{
    int fd = (int)strtol(arguments[0], NULL, 10);
    struct stat status;
    REQUIRE(fstat(fd, &status) == 0 && S_ISCHR(status.st_mode) && answers(fd));
}

static void *ask_often(void *unused)
{
    int fd = open_camera();
    for (int i = 0; i < 50; i++)
        REQUIRE(answers(fd));
    close(fd);
    return unused;
}

void try_threads(NO_ARGUMENTS)
{
    pthread_t threads[8];
    for (int i = 0; i < 8; i++)
        REQUIRE(pthread_create(&threads[i], NULL, ask_often, NULL) == 0);
    for (int i = 0; i < 8; i++)
        pthread_join(threads[i], NULL);
}

/* Far more unread events than a socket holds. */
void try_backlog(NO_ARGUMENTS)
{
    enum { COUNT = 1500 };
    int fd = open_camera(), pacer = open_camera();
    for (uint64_t i = 0; i < COUNT; i++) {
        send_request(fd, TCODE_READ_QUADLET_REQUEST, BUS_NAME_OFFSET, 0, i);
        REQUIRE(answers(pacer));
    }
    for (uint64_t i = 0; i < COUNT; i++) {
        Event event = {0};
        await_event(fd, FW_CDEV_EVENT_RESPONSE, &event);
        REQUIRE(event.as.common.closure == i);
    }
}

/* An undumpable process is closed to others of its user, as under a strict ptrace policy. */
void try_private_memory(NO_ARGUMENTS)
{
    int fd = open_camera();
    void *no_access = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (int dumpable = 1; dumpable >= 0; dumpable--) {
        REQUIRE(prctl(PR_SET_DUMPABLE, dumpable) == 0);
        REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_INFO, no_access) < 0 && errno == EFAULT);
        struct fw_cdev_get_info info = {.version = 4, .rom_length = 16, .rom = (uintptr_t)no_access};
        REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_INFO, &info) < 0 && errno == EFAULT);
        REQUIRE(answers(fd));
    }
}

static void await_node(int watcher, uint32_t mask, char path[32])
{
    union {
        struct inotify_event event;
        char bytes[sizeof(struct inotify_event) + 16];
    } change = {0};
    REQUIRE(poll(&(struct pollfd){watcher, POLLIN, 0}, 1, 20000) == 1);
    REQUIRE(read(watcher, &change, sizeof change) > 0 && change.event.mask == mask);
    snprintf(path, 32, "/dev/%.15s", change.bytes + sizeof change.event);
}

void try_hot_plug(NO_ARGUMENTS)
{
    int fd = open_camera(), watcher = inotify_init();
    REQUIRE(inotify_add_watch(watcher, "/dev", IN_CREATE | IN_DELETE) >= 0);
    Event event;
    while (read(fd, &event, sizeof event) > 0)
        continue;
    REQUIRE(errno == ENODEV);
    struct pollfd gone = {fd, POLLIN, 0};
    REQUIRE(poll(&gone, 1, 0) == 1 && (gone.revents & POLLHUP));
    REQUIRE(ioctl(fd, FW_CDEV_IOC_GET_INFO, &(struct fw_cdev_get_info){0}) < 0 && errno == ENODEV);
    REQUIRE(mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, 0) == MAP_FAILED && errno == ENODEV);
    char path[32];
    await_node(watcher, IN_DELETE, path);
    REQUIRE(strcmp(path, "/dev/fw1") == 0 && access(path, F_OK) != 0);
    close(fd);
    await_node(watcher, IN_CREATE, path);
    REQUIRE(answers(open(path, O_RDWR)));
}
