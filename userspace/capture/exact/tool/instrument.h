#ifndef TESSERA_EXACT_INSTRUMENT_H
#define TESSERA_EXACT_INSTRUMENT_H

#include <pub_tool_tooliface.h>

// A copy of the block that also appends a record for each of its loads and stores.
IRSB* with_records(IRSB* block);

#endif
