/* The FireWire card in the guest's PCI slot: configuration space and MSI around the OHCI controller, and what
 * keeps the bus's clock in step with the guest's. */
#pragma once

#include "harness/ohci/ohci.h"

typedef struct {
    int device_socket, qtest_socket; /* see proxy.h; they become the board's */
    bool waits;                      /* the bus stands still while the guest has no buffer free */
    SimObserver observer;
    void (*say)(const char *message);
} BoardOptions;

typedef struct Board Board;
typedef struct Pace Pace;

Board *board_new(SimBus *bus, BoardOptions options);
void board_free(Board *board);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Board, board_free)

Ohci *board_controller(const Board *board);
Pace *board_pace(const Board *board);
