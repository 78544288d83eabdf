/* Whether the processes below this one have anything to do, as /proc shows it. A thread that is only waiting
 * for a processor counts as busy, so the answer does not depend on the machine's load. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct Tree Tree;

Tree *tree_new(void);
void tree_free(Tree *tree);

/* Whether there was a moment during the call at which every thread was asleep. */
bool tree_is_idle(Tree *tree);
/* The processor time that the living threads have used. */
int64_t tree_cpu_ns(Tree *tree);
