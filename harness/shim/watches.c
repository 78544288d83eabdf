#include "harness/shim/asked.h"

#include <pthread.h>

enum { MAX_WATCHES = 256 };

typedef struct {
    uint64_t file; /* 0 for a free place */
    int set, fd;
    struct epoll_event wanted;
    bool was_reported;
    uint32_t changes; /* the file's, at that report */
} Watch;

static Watch watches[MAX_WATCHES];
static _Atomic int used; /* the places past this have always been free */
/* Recursive, for signal handlers. */
static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

/* A member leaves its set when it is closed. */
static bool is_live(Watch *watch, FileLabel *label)
{
    if (watch->file && !(shim_is_asked(watch->fd, label) && label->file == watch->file))
        watch->file = 0;
    return watch->file;
}

static int change(int set, int operation, int fd, const FileLabel *label, const struct epoll_event *event)
{
    Watch *found = NULL, *vacant = used < MAX_WATCHES ? &watches[used] : NULL;
    for (Watch *watch = watches; watch < watches + used; watch++) {
        if (!is_live(watch, &(FileLabel){0}))
            vacant = watch;
        else if (watch->set == set && watch->fd == fd)
            found = watch;
    }
    if ((operation == EPOLL_CTL_ADD) == (found != NULL))
        return found ? -EEXIST : -ENOENT;
    Watch *watch = found ? found : vacant;
    if (!watch)
        return -ENOSPC;
    used += watch == watches + used;
    *watch = operation == EPOLL_CTL_DEL
                 ? (Watch){0}
                 : (Watch){.file = label->file, .set = set, .fd = fd, .wanted = *event};
    return 0;
}

int watches_control(int set, int operation, int fd, const FileLabel *label, const struct epoll_event *event)
{
    /* The kernel finds what is wrong with the arguments; else it only misses the member. */
    if (REAL(epoll_ctl)(set, operation == EPOLL_CTL_ADD ? EPOLL_CTL_MOD : operation, fd,
                        (struct epoll_event *)event) != 0 &&
        errno != ENOENT)
        return -1;
    pthread_mutex_lock(&lock);
    int result = change(set, operation, fd, label, event);
    pthread_mutex_unlock(&lock);
    /* Another thread may be waiting on the set. */
    shim_call((Call){.kind = CALL_NEWS}, NULL, NULL);
    return shim_result(result);
}

bool watches_exist(int set)
{
    for (int i = 0; i < used; i++)
        if (watches[i].file && watches[i].set == set)
            return true;
    return false;
}

int watches_collect(int set, struct epoll_event *events, int room)
{
    if (!watches_exist(set))
        return 0;
    int count = 0;
    pthread_mutex_lock(&lock);
    for (Watch *watch = watches; watch < watches + used && count < room; watch++) {
        FileLabel label;
        if (watch->set != set || !is_live(watch, &label) ||
            (watch->was_reported && (watch->wanted.events & EPOLLONESHOT)))
            continue;
        uint32_t changes, ready = asked_events(&label, watch->wanted.events, &changes);
        if (!ready || (watch->was_reported && (watch->wanted.events & EPOLLET) && changes == watch->changes))
            continue;
        if (events) {
            events[count] = (struct epoll_event){ready, watch->wanted.data};
            watch->was_reported = true;
            watch->changes = changes;
        }
        count++;
    }
    pthread_mutex_unlock(&lock);
    return count;
}

void watches_forget(int set)
{
    for (int i = 0; i < used; i++)
        if (watches[i].set == set)
            watches[i].file = 0;
}
