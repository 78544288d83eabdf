/* What all DMA contexts have in common (clause 3): run, wake, active and dead, and the fetching and checking
 * of descriptor blocks. */
#include "harness/ohci/internal.h"

enum { BRANCH_AT = 8, STATUS_AT = 12 };

static bool is_transmit(const Context *context)
{
    return context->index < AR_REQUEST;
}

static bool is_iso(const Context *context)
{
    return context->index >= FIRST_IR;
}

static bool fills_buffers(const Context *context)
{
    return is_iso(context) ? (context->control & CONTROL_BUFFER_FILL) != 0 : !is_transmit(context);
}

bool context_is_running(const Context *context)
{
    return (context->control & (CONTROL_RUN | CONTROL_DEAD)) == CONTROL_RUN;
}

void context_set_event(Context *context, uint8_t event, uint8_t speed)
{
    context->control =
        fw_field_set(fw_field_set(context->control, CONTROL_EVENT, event), CONTROL_SPEED, speed);
}

uint32_t context_status(const Context *context, uint32_t count)
{
    return fw_field(STATUS_CONTROL, context->control) | fw_field(STATUS_COUNT, count);
}

void context_kill(Context *context, uint8_t event, const char *format, ...)
{
    static const char *const names[FIRST_IR] = {"AT request", "AT response", "AR request", "AR response"};
    Ohci *ohci = context->ohci;
    context->control = (context->control & ~CONTROL_ACTIVE) | CONTROL_DEAD;
    context_set_event(context, event, 0);
    ohci_raise(ohci, INT_UNRECOVERABLE);
    if (!ohci_is_news(ohci, format, context->index))
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *name = is_iso(context) ? g_strdup_printf("IR %u", context->index - FIRST_IR)
                                            : g_strdup(names[context->index]);
    sim_observer_say(&ohci->observer, SIM_FAILURE, "OHCI: driver bug: context %s is dead: %s", name, cause);
}

void context_interrupt(Context *context)
{
    static const uint32_t events[FIRST_IR] = {INT_REQUEST_SENT, INT_RESPONSE_SENT, INT_REQUEST_BUFFER,
                                              INT_RESPONSE_BUFFER};
    if (is_iso(context))
        REGISTER(context->ohci, REG_IR_EVENT) |= 1U << (context->index - FIRST_IR);
    ohci_raise(context->ohci, is_iso(context) ? 0 : events[context->index]);
}

/* Descriptors are aligned, and each quadlet is read or written in one piece, since the guest is running. */
static uint32_t *quadlets_at(Context *context, uint32_t address, uint32_t size)
{
    void *quadlets = ohci_memory(context->ohci, address, size);
    if (!quadlets)
        context_kill(context, EVT_DESCRIPTOR_READ, "the descriptor at 0x%08x is outside memory", address);
    return quadlets;
}

static uint32_t load(const uint32_t *quadlet)
{
    return GUINT32_FROM_LE(__atomic_load_n(quadlet, __ATOMIC_ACQUIRE));
}

bool context_read_branch(Context *context, const Block *block, uint32_t *branch)
{
    const uint32_t *at = quadlets_at(context, block->address + block->last * DESCRIPTOR_BYTES + BRANCH_AT, 4);
    *branch = at ? load(at) : 0;
    return at != NULL;
}

void context_store_status(Context *context, const Block *block, unsigned index, uint32_t status)
{
    uint32_t *at = quadlets_at(context, block->address + index * DESCRIPTOR_BYTES + STATUS_AT, 4);
    if (at)
        __atomic_store_n(at, GUINT32_TO_LE(status), __ATOMIC_RELEASE);
}

uint8_t *context_buffer(Context *context, const Descriptor *descriptor)
{
    static uint8_t nothing[1];
    uint32_t size = descriptor_bytes(descriptor);
    uint8_t *buffer = size ? ohci_memory(context->ohci, descriptor->data, size) : nothing;
    if (!buffer)
        context_kill(context, is_transmit(context) ? EVT_DATA_READ : EVT_DATA_WRITE,
                     "the buffer of %u bytes at 0x%08x is outside memory", size, descriptor->data);
    return buffer;
}

/* Each of these three finds the block's last descriptor, and returns what is wrong or NULL. */
static const char *check_chain(Block *block, unsigned first, uint32_t more)
{
    for (unsigned i = first; i < block->count; i++) {
        const Descriptor *descriptor = &block->descriptors[i];
        block->last = i;
        if (!descriptor_is(descriptor, DESCRIPTOR_KEY, 0))
            return "has a key that is not allowed there";
        if (descriptor_is(descriptor, DESCRIPTOR_COMMAND, more + 1))
            return NULL;
        if (!descriptor_is(descriptor, DESCRIPTOR_COMMAND, more))
            return "has a command that is not for this context";
    }
    return "has no last descriptor within its Z";
}

static const char *check_output(Block *block)
{
    const Descriptor *first = &block->descriptors[0];
    bool is_all = descriptor_is(first, DESCRIPTOR_COMMAND, OUTPUT_LAST);
    if (block->count < 2 || !descriptor_is(first, DESCRIPTOR_KEY, KEY_IMMEDIATE) ||
        !(is_all || descriptor_is(first, DESCRIPTOR_COMMAND, OUTPUT_MORE)))
        return "does not begin with an immediate header";
    const char *fault = is_all ? NULL : check_chain(block, 2, OUTPUT_MORE);
    return !fault && block->count != MAX(2, block->last + 1) ? "ends before its Z" : fault;
}

static const char *check_fill(const Context *context, const Block *block)
{
    const Descriptor *only = &block->descriptors[0];
    uint32_t left = fw_field_get(only->status, STATUS_COUNT);
    if (block->count != 1 || !descriptor_is(only, DESCRIPTOR_COMMAND, INPUT_MORE) ||
        !descriptor_is(only, DESCRIPTOR_KEY, 0))
        return "is not the one INPUT_MORE that buffer-fill mode takes";
    if (left == 0 || left > descriptor_bytes(only))
        return "has a resCount of 0, or above its reqCount";
    if (!is_iso(context) && (only->data % 4 || left % 4 || descriptor_bytes(only) % 4))
        return "has a buffer that is not whole quadlets";
    return NULL;
}

static const char *check_block(const Context *context, Block *block)
{
    const char *fault = is_transmit(context)     ? check_output(block)
                        : fills_buffers(context) ? check_fill(context, block)
                                                 : check_chain(block, 0, INPUT_MORE);
    if (!fault && !descriptor_is(&block->descriptors[block->last], DESCRIPTOR_BRANCH, ALWAYS))
        return "does not have branch control 3 in its last descriptor";
    return fault;
}

bool context_fetch(Context *context, uint32_t branch, Block *block)
{
    *block = (Block){.address = branch & BRANCH_ADDRESS, .count = branch & BRANCH_Z};
    if (block->count == 0 || block->count > MAX_Z) {
        context_kill(context, EVT_UNKNOWN, "the block at 0x%08x has a Z of %u", block->address, block->count);
        return false;
    }
    const uint32_t *at = quadlets_at(context, block->address, block->count * DESCRIPTOR_BYTES);
    if (!at)
        return false;
    for (unsigned i = 0; i < block->count; i++, at += 4)
        block->descriptors[i] = (Descriptor){load(at), load(at + 1), load(at + 2), load(at + 3)};
    const char *fault = check_block(context, block);
    if (fault)
        context_kill(context, EVT_UNKNOWN, "the block at 0x%08x %s", block->address, fault);
    return !fault;
}

static void enter(Context *context, uint32_t branch)
{
    context->command = branch;
    if (!context_fetch(context, branch, &context->block))
        return;
    context->control |= CONTROL_ACTIVE;
    context->awaits_sync = descriptor_is(&context->block.descriptors[0], DESCRIPTOR_WAIT, ALWAYS);
    if (is_transmit(context))
        transmit_schedule(context);
}

void context_advance(Context *context)
{
    uint32_t branch;
    context->control &= ~CONTROL_ACTIVE;
    if (context_is_running(context) && context_read_branch(context, &context->block, &branch) &&
        (branch & BRANCH_Z))
        enter(context, branch);
}

static void set_control(Context *context, uint32_t value)
{
    bool starts = value & ~context->control & CONTROL_RUN;
    if (is_iso(context) && !(context->control & CONTROL_RUN))
        context->control |= value & CONTROL_MODES;
    if (starts) {
        context->control = (context->control | CONTROL_RUN) & ~CONTROL_ACTIVE;
        context->is_disowned = context->is_sending;
        if (!is_iso(context) || iso_start(context))
            enter(context, context->command);
    } else if ((value & CONTROL_WAKE) && !(context->control & CONTROL_ACTIVE)) {
        context_advance(context);
    }
    if (context->index == AR_REQUEST)
        receive_mark_reset(context->ohci);
}

static void clear_control(Context *context, uint32_t value)
{
    /* A packet that is on its way is seen through, and the context is active until then. */
    bool lingers = context->is_sending && !context->is_disowned;
    if (value & CONTROL_RUN)
        context->control &= ~(CONTROL_RUN | CONTROL_DEAD | (lingers ? 0 : CONTROL_ACTIVE));
    if (!(context->control & CONTROL_RUN))
        context->control &= ~(value & CONTROL_MODES);
}

void context_write(Context *context, uint32_t offset, uint32_t value)
{
    if (offset == CONTEXT_SET)
        set_control(context, value);
    else if (offset == CONTEXT_CLEAR)
        clear_control(context, value);
    else if (offset == CONTEXT_MATCH && is_iso(context))
        context->match = value;
    else if (offset == CONTEXT_COMMAND && (context->control & CONTROL_ACTIVE))
        ohci_say(context->ohci, SIM_FAILURE,
                 "CommandPtr of an active context was written; the write is ignored");
    else if (offset == CONTEXT_COMMAND)
        context->command = value;
}

uint32_t context_read(Context *context, uint32_t offset)
{
    iso_update_cycle_match(context);
    if (offset == CONTEXT_SET || offset == CONTEXT_CLEAR)
        return context->control;
    return offset == CONTEXT_COMMAND ? context->command : offset == CONTEXT_MATCH ? context->match : 0;
}

void context_reset(Context *context)
{
    context->control = context->command = context->match = 0;
    context->is_disowned = context->is_sending;
}
