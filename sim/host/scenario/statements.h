/* The parsers of the statements, each of which takes the words after its verb. */
#pragma once

#include "sim/host/scenario/line.h"

typedef void StatementParser(Line *line, SimStep *step);

/* world_statements.c */
StatementParser parse_note, parse_reset, parse_plug, parse_iris, parse_defect, parse_drift, parse_expect;
/* fault_statements.c */
StatementParser parse_fault, parse_await;
/* host_statements.c */
StatementParser parse_read, parse_write, parse_lock, parse_respond, parse_phy, parse_skip, parse_probe,
    parse_claim, parse_stream, parse_stop;
