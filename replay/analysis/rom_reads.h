/* A node's configuration ROM, pieced together from the reads of it. */
#pragma once

#include "replay/analysis/access.h"

void rom_response(Analysis *analysis, Access *access, RecordEvent *response);
