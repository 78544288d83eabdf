/* What a trace proves. A gap can hide any change, so each thing learnt is stamped with the number of gaps
 * before it. A stale fact still serves decoding, and never a verdict. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A place in the trace. Zeroed, it is nowhere. */
typedef struct {
    uint64_t record;
    int64_t time_ns;
    uint64_t epoch; /* from 1; rises wherever records may be missing */
    uint64_t clock; /* rises wherever an unknown time passes; 0 if this time is not exact */
} Moment;

static inline bool unbroken(const Moment *from, const Moment *to)
{
    return from->epoch == to->epoch;
}

static inline bool comparable(const Moment *from, const Moment *to)
{
    return from->clock && from->clock == to->clock;
}

/* Whether all that happened between two moments is in the trace, and took over or under `span_ns`. */
static inline bool surely_longer(const Moment *from, const Moment *to, int64_t span_ns)
{
    return unbroken(from, to) && comparable(from, to) && to->time_ns - from->time_ns > span_ns;
}

static inline bool surely_shorter(const Moment *from, const Moment *to, int64_t span_ns)
{
    return unbroken(from, to) && comparable(from, to) && to->time_ns - from->time_ns < span_ns;
}

static inline double milliseconds(int64_t ns)
{
    return (double)ns / 1e6;
}

/* The contents of a register. Zeroed, nothing is known. */
typedef struct {
    uint32_t value;
    bool seen;    /* `value` is the best guess */
    bool pending; /* a write to it has no outcome yet */
    Moment since; /* its epoch is 0 where the value is only a guess */
} Fact;

static inline bool fact_holds(const Fact *fact, const Moment *now)
{
    return unbroken(&fact->since, now);
}

static inline bool fact_is(const Fact *fact, uint32_t value, const Moment *now)
{
    return fact_holds(fact, now) && fact->value == value;
}

static inline void fact_learn(Fact *fact, uint32_t value, const Moment *now)
{
    *fact = (Fact){.value = value, .seen = true, .since = *now};
}

static inline void fact_doubt(Fact *fact)
{
    fact->since.epoch = 0;
}
