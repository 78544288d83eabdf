/* The rules on what a host writes to a camera's video and audio registers. */
#pragma once

#include "replay/analysis/access.h"

/* Before the camera's state takes the request in. */
void setup_judge_request(Analysis *analysis, const Access *access);
void setup_judge_outcome(Analysis *analysis, const Access *access, Effect effect);
