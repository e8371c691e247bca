// The tool's end of the protocol. Valgrind runs one thread at a time, so nothing here locks.
#ifndef TESSERA_EXACT_CHANNEL_H
#define TESSERA_EXACT_CHANNEL_H

#include <pub_tool_basics.h>

#include "userspace/capture/exact/protocol.h"

// Where the next record goes, and the end of the room for them. Instrumented code uses them
// directly.
extern struct tsr_record* cursor;
extern struct tsr_record* run_end;

// Drops any connection, which after a fork is the parent's. Records then go nowhere.
void stay_unheard(void);
// With no reader there, now or later, the program runs on unheard.
void connect_to(const HChar* socket_path);

// Passes on the records so far, and makes room for more.
void hand_over(void);
// Also waits until all has been read, while the reader can still look at this process.
void take_leave(void);

// Room for so many records, side by side.
struct tsr_record* append(SizeT count);

#endif
