#include "harness/vm/board.h"

#include "harness/run/pace.h"
#include "harness/vm/proxy.h"

#include <linux/pci_regs.h>

enum {
    /* QEMU's vendor number, for which no driver has quirks. */
    VENDOR = 0x1234,
    DEVICE = 0x1394,
    CLASS_OHCI_1394 = 0x0c0010,
    MSI = 0x50, /* where the capability stands */

    CSR_CONTROL = 0x014, /* the controller's register that claims channels and bandwidth */

    /* A transaction waits so long for a free buffer, well within Linux's split timeout of 2 s. */
    PATIENCE_US = 250000,
    /* A second, as a kernel that counts in hundredths may measure it. */
    GUEST_SECOND_US = 990000,
};

struct Board {
    SimBus *bus;
    BoardOptions options;
    Proxy *proxy;
    Ohci *ohci;
    Pace *pace;
    uint8_t config[PCI_CFG_SPACE_SIZE], writable[PCI_CFG_SPACE_SIZE];
    bool raised, told_of_pin, told_of_width;
    int64_t fed_us; /* when the guest last had a buffer free */
    uint32_t generation;
    int64_t reset_us; /* when that generation began */
};

static uint32_t config_get(const Board *board, uint64_t offset, uint32_t size)
{
    uint32_t value = 0;
    for (uint32_t i = 0; i < MIN(size, 4) && offset + i < sizeof board->config; i++)
        value |= (uint32_t)board->config[offset + i] << 8 * i;
    return value;
}

static void config_set(Board *board, uint64_t offset, uint32_t size, uint32_t value)
{
    for (uint32_t i = 0; i < MIN(size, 4) && offset + i < sizeof board->config; i++) {
        uint8_t *byte = &board->config[offset + i];
        *byte ^= (uint8_t)((*byte ^ value >> 8 * i) & board->writable[offset + i]);
    }
}

static void config_reset(Board *board)
{
    static const struct {
        uint32_t offset, size, value, writable;
    } fields[] = {
        {PCI_VENDOR_ID, 2, VENDOR, 0},
        {PCI_DEVICE_ID, 2, DEVICE, 0},
        {PCI_COMMAND, 2, 0, PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER | PCI_COMMAND_INTX_DISABLE},
        {PCI_STATUS, 2, PCI_STATUS_CAP_LIST, 0},
        {PCI_CLASS_PROG, 3, CLASS_OHCI_1394, 0},
        {PCI_CACHE_LINE_SIZE, 1, 0, UINT8_MAX},
        {PCI_LATENCY_TIMER, 1, 0, UINT8_MAX},
        {PCI_BASE_ADDRESS_0, 4, 0, ~(uint32_t)(OHCI_REGISTER_BYTES - 1)},
        {PCI_CAPABILITY_LIST, 1, MSI, 0},
        {PCI_INTERRUPT_LINE, 1, 0, UINT8_MAX},
        {PCI_INTERRUPT_PIN, 1, 1, 0},
        {MSI + PCI_CAP_LIST_ID, 1, PCI_CAP_ID_MSI, 0},
        {MSI + PCI_MSI_FLAGS, 2, 0, PCI_MSI_FLAGS_ENABLE},
        {MSI + PCI_MSI_ADDRESS_LO, 4, 0, ~UINT32_C(3)},
        {MSI + PCI_MSI_DATA_32, 2, 0, UINT16_MAX},
    };
    for (size_t f = 0; f < G_N_ELEMENTS(fields); f++) {
        for (uint32_t i = 0; i < fields[f].size; i++) {
            board->config[fields[f].offset + i] = (uint8_t)(fields[f].value >> 8 * i);
            board->writable[fields[f].offset + i] = (uint8_t)(fields[f].writable >> 8 * i);
        }
    }
}

static void *reach_memory(void *context, uint32_t address, uint32_t size)
{
    const Board *board = context;
    bool is_master = config_get(board, PCI_COMMAND, 2) & PCI_COMMAND_MASTER;
    return is_master ? proxy_memory(board->proxy, address, size) : NULL;
}

static bool has_msi(const Board *board)
{
    return config_get(board, MSI + PCI_MSI_FLAGS, 2) & PCI_MSI_FLAGS_ENABLE;
}

static void interrupt(void *context, bool raised)
{
    Board *board = context;
    board->raised = raised;
    if (raised && has_msi(board)) {
        proxy_signal(board->proxy, config_get(board, MSI + PCI_MSI_ADDRESS_LO, 4),
                     config_get(board, MSI + PCI_MSI_DATA_32, 2));
    } else if (raised && !board->told_of_pin) {
        board->told_of_pin = true;
        board->options.say("the guest has not enabled MSI, and the controller has no other way to interrupt");
    }
}

static PaceDemand demand(void *context)
{
    Board *board = context;
    bool starved = ohci_is_starved(board->ohci);
    int64_t now_us = g_get_monotonic_time();
    if (!starved)
        board->fed_us = now_us;
    bool overdue = ohci_is_transacting(board->ohci) && now_us - board->fed_us > PATIENCE_US;
    return (PaceDemand){.receiving = ohci_is_receiving(board->ohci),
                        .starved = starved,
                        .holding = starved && board->options.waits && !overdue,
                        .deadline = SIM_NEVER};
}

/* There is no telling whether the guest's programs have kept up with its kernel, so a stream that has fallen
 * behind is never hurried. */
static bool is_idle(void *context G_GNUC_UNUSED)
{
    return false;
}

static void watch_resets(void *context)
{
    Board *board = context;
    uint32_t generation = sim_bus_topology(board->bus)->generation;
    if (generation != board->generation)
        board->reset_us = g_get_monotonic_time();
    board->generation = generation;
}

/* A driver lets a second pass after a bus reset before it claims new resources. If it did by its own clock,
 * it must not seem early because the bus fell behind. */
static void complete_second_after_reset(Board *board)
{
    FwTicks end = sim_bus_topology(board->bus)->reset_at + FW_TICKS_PER_SECOND;
    if (g_get_monotonic_time() - board->reset_us < GUEST_SECOND_US)
        return;
    while (sim_bus_now(board->bus) < end)
        sim_bus_run(board->bus, end);
    watch_resets(board);
}

/* False for an access that does not reach the controller. */
static bool find_register(Board *board, uint64_t address, uint32_t size, uint32_t *offset)
{
    *offset = (uint32_t)(address % OHCI_REGISTER_BYTES);
    pace_catch_up(board->pace);
    if (size == 4 && *offset % 4 == 0)
        return true;
    if (!board->told_of_width)
        sim_observer_say(&board->options.observer, SIM_FAILURE,
                         "the driver accessed %u bytes at controller register 0x%03x; "
                         "OHCI allows only whole quadlets",
                         size, *offset);
    board->told_of_width = true;
    return false;
}

static uint32_t read_space(void *context, ProxySpace space, uint64_t address, uint32_t size)
{
    Board *board = context;
    if (space == PROXY_CONFIG)
        return config_get(board, address, size);
    uint32_t offset;
    return find_register(board, address, size, &offset) ? ohci_read(board->ohci, offset) : UINT32_MAX;
}

static void write_space(void *context, ProxySpace space, uint64_t address, uint32_t size, uint32_t value)
{
    Board *board = context;
    uint32_t offset;
    if (space == PROXY_CONFIG) {
        bool had_msi = has_msi(board);
        config_set(board, address, size, value);
        if (!had_msi && has_msi(board))
            interrupt(board, board->raised);
    } else if (find_register(board, address, size, &offset)) {
        if (offset == CSR_CONTROL)
            complete_second_after_reset(board);
        ohci_write(board->ohci, offset, value);
    }
}

static void reset(void *context)
{
    Board *board = context;
    ohci_reset(board->ohci);
    config_reset(board);
}

Board *board_new(SimBus *bus, BoardOptions options)
{
    Board *board = g_new(Board, 1);
    *board = (Board){.bus = bus, .options = options};
    config_reset(board);
    board->proxy = proxy_new(options.device_socket, options.qtest_socket,
                             (ProxyDevice){read_space, write_space, reset, options.say, board});
    board->ohci = ohci_new(bus, (OhciMachine){reach_memory, interrupt, board}, options.observer);
    board->pace =
        pace_new(bus, false,
                 (PaceDriver){.demand = demand, .is_idle = is_idle, .moved = watch_resets, .context = board});
    return board;
}

void board_free(Board *board)
{
    if (!board)
        return;
    pace_free(board->pace);
    ohci_free(board->ohci);
    proxy_free(board->proxy);
    g_free(board);
}

Ohci *board_controller(const Board *board)
{
    return board->ohci;
}

Pace *board_pace(const Board *board)
{
    return board->pace;
}
