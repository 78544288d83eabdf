#include "harness/run/caller.h"

#include <errno.h>
#include <glib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>

/* A caller that is stopped in the middle of a copy holds up the whole run, so not for ever. */
enum { COPY_PATIENCE_MS = 10000 };

void caller_answer(const Caller *caller, Answer answer, int fd)
{
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof fd)];
    } control = {.bytes = {0}};
    struct msghdr message = {.msg_iov = &(struct iovec){&answer, sizeof answer}, .msg_iovlen = 1};
    if (fd >= 0) {
        control.header = (struct cmsghdr){
            .cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(control.bytes + CMSG_LEN(0), &fd, sizeof fd);
        message.msg_control = &control;
        message.msg_controllen = sizeof control;
    }
    if (sendmsg(caller->socket, &message, MSG_NOSIGNAL | MSG_DONTWAIT) < 0)
        shutdown(caller->socket, SHUT_RDWR);
}

static bool receive(const Caller *caller, void *bytes, size_t size)
{
    GPollFD ready = {.fd = caller->socket, .events = G_IO_IN};
    if (g_poll(&ready, 1, COPY_PATIENCE_MS) <= 0)
        shutdown(caller->socket, SHUT_RDWR);
    return recv(caller->socket, bytes, size, MSG_DONTWAIT) == (ssize_t)size;
}

static bool copy_piece(const Caller *caller, AnswerKind kind, uint64_t address, void *bytes, size_t size)
{
    int32_t copied = false;
    caller_answer(caller, (Answer){.kind = kind, .address = address, .size = size}, -1);
    if (kind == ANSWER_WRITE)
        send(caller->socket, bytes, size, MSG_NOSIGNAL | MSG_DONTWAIT);
    else if (!receive(caller, bytes, size))
        return false;
    return receive(caller, &copied, sizeof copied) && copied;
}

static bool copy(Caller *caller, AnswerKind kind, uint64_t address, void *bytes, size_t size)
{
    if (size > 0 && !caller->copies_itself) {
        struct iovec ours = {bytes, size}, theirs = {(void *)(uintptr_t)address, size};
        ssize_t copied = (kind == ANSWER_READ ? process_vm_readv : process_vm_writev)(caller->pid, &ours, 1,
                                                                                      &theirs, 1, 0);
        if (copied >= 0 || errno == EFAULT)
            return copied == (ssize_t)size;
        caller->copies_itself = true;
    }
    for (size_t done = 0; done < size; done += CALL_MAX_COPY)
        if (!copy_piece(caller, kind, address + done, (char *)bytes + done, MIN(size - done, CALL_MAX_COPY)))
            return false;
    return true;
}

int caller_wait(const Caller *caller, int error)
{
    return caller->non_blocking ? error : CALL_MUST_WAIT;
}

bool caller_read(Caller *caller, uint64_t address, void *bytes, size_t size)
{
    return copy(caller, ANSWER_READ, address, bytes, size);
}

bool caller_write(Caller *caller, uint64_t address, const void *bytes, size_t size)
{
    return copy(caller, ANSWER_WRITE, address, (void *)bytes, size);
}
