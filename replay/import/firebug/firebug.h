/* The text logs of Apple's FireBug, in the dialects of version 2.3 and of the iSight Programming Guide, and
 * the output of our own `dump`. */
#pragma once

#include "replay/import/importer.h"

extern const TextImporter firebug_importer;
