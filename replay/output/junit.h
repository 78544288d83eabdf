/* A verdict as JUnit XML: one test case for the file's being whole, and one for each rule. */
#pragma once

#include "replay/output/verdict.h"

void junit_report(const Verdict *verdict, GString *xml);
