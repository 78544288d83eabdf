/* One thread's connection: answers to it, and its memory. */
#pragma once

#include "harness/device.h"
#include "harness/shim/calls.h"

#include <sys/types.h>

struct Caller {
    int socket;
    pid_t pid;
    bool copies_itself; /* the system keeps us out of its memory */
    bool non_blocking;  /* the file of the call under way */
};

/* `fd` goes with the answer unless it is negative. */
void caller_answer(const Caller *caller, Answer answer, int fd);
