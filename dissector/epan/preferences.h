/* The plugin's preferences. Wireshark reads the capture again when one changes. */
#pragma once

#include "dissector/epan/session.h"

void preferences_register(int protocol);
SessionOptions preferences_options(void);
