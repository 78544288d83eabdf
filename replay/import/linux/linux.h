/* The importers of what Linux and its tools record (docs/linux-traces.md). */
#pragma once

#include "replay/import/importer.h"

extern const TextImporter ohci_log_importer;
extern const TextImporter tracepoints_importer;
extern const BinaryImporter nosy_importer;
extern const BinaryImporter isodump_importer;
/* Knows nosy-dump's text in order to refuse it by name. */
extern const BinaryImporter nosy_text_importer;
