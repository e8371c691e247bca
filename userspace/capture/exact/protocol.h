// What the Valgrind tool and its reader agree on.
//
// Each traced process connects to the reader's socket, and receives a descriptor of shared memory:
// a ring of blocks of records. It sends a message for each block that it has filled, and the reader
// answers with a byte when it has finished with that block.
#ifndef TESSERA_EXACT_PROTOCOL_H
#define TESSERA_EXACT_PROTOCOL_H

enum { TSR_BLOCKS = 8, TSR_BLOCK_RECORDS = 1 << 15, TSR_LONGEST_NAME = 4096 };

enum tsr_record_kind {
  TSR_READ,  // Of `size` bytes at `address`, by the instruction at `value`.
  TSR_WRITE,
  TSR_THREAD,      // Thread `value` runs from here on.
  TSR_THREAD_END,  // Thread `value` has exited.
  TSR_UNMAP,       // `value` bytes at `address`.
  // `value` bytes at `address`. The next record's `address` is their offset in the file, and the
  // records after that hold the `size` bytes of its name.
  TSR_MAP,
};

struct tsr_record {
  unsigned long address;
  unsigned long value : 48;
  unsigned long size : 13;
  unsigned long kind : 3;
};

struct tsr_message {
  unsigned records;
  unsigned leaving;  // The process is about to exit or run another program.
};

#endif
