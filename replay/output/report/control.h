/* What the control traffic shows: resets and notes, the iris, the camera's owner, and the register history.
 */
#pragma once

#include "replay/analysis/events.h"

typedef struct Control Control;

Control *control_new(void);
void control_free(Control *control);

/* `ns` is the page's time: of the record, and of the transaction's request. */
void control_record(Control *control, const RecordEvent *event, uint64_t ns);
void control_transaction(Control *control, const Transaction *transaction, uint64_t ns);
/* Ends the trace at `end_ns`, and appends the member "control". */
void control_json(Control *control, uint64_t end_ns, GString *json);
