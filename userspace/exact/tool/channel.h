// The tool's end of the protocol. Valgrind runs one thread at a time, so nothing here locks.
#ifndef TESSERA_EXACT_CHANNEL_H
#define TESSERA_EXACT_CHANNEL_H

#include <pub_tool_basics.h>

#include "userspace/exact/protocol.h"

// Where the next record goes, and the end of its block. Instrumented code uses them directly.
extern struct tsr_record* cursor;
extern struct tsr_record* block_end;

// Drops any connection, which after a fork is the parent's. Records then go nowhere.
void stay_unheard(void);
// With no reader there, now or later, the program runs on unheard.
void connect_to(const HChar* socket_path);

// Sends the current block and starts the next.
void hand_over(void);
// Sends it and waits until all has been read, while the reader can still look at this process.
void take_leave(void);

// Room for so many records, in one block.
struct tsr_record* append(SizeT count);

#endif
