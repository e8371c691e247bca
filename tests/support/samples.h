// Small files in every imported format, for the importers' tests and as the fuzzers' seeds.
#pragma once

#include <string>
#include <vector>

#include "emulator/trace/import/binary.h"

namespace tessera::test {

template <class... Fields>
std::string packed(Fields... fields) {
  return (std::string(reinterpret_cast<const char*>(&fields), sizeof fields) + ...);
}

inline std::string oracle_record(std::uint64_t id, std::uint32_t size = 1) {
  return packed(import::OracleRecord{7, id, size, -1});
}

inline std::string drmemtrace_entry(std::uint16_t type, std::uint16_t size, std::uint64_t address) {
  return packed(type, size, address);
}

inline std::string thread_file(std::uint64_t thread, std::uint64_t page) {
  return drmemtrace_entry(25, 0, 3) + drmemtrace_entry(22, 4, thread) + drmemtrace_entry(24, 4, 9) +
         drmemtrace_entry(28, 2, 5) + drmemtrace_entry(10, 3, 0x400000) +
         drmemtrace_entry(0, 8, page << 12U) + drmemtrace_entry(1, 2, (page << 12U) + 4095) +
         drmemtrace_entry(26, 0, 0);
}

inline const std::string champsim_record =
    packed(0x400000UL, 1UL, 0x9000UL, 0UL, 0x1000UL, 0UL, 0x2000UL, 0UL);

inline const std::string cloudsuite_record =
    packed(0x400000UL, 0UL, 0UL, 0UL, 0UL, 0UL, 0x9000UL, 0x1000UL, 0UL, 0UL, 0UL, 0x0301UL);

struct Sample {
  std::string bytes;
  /// The format, then each reference as operation, space and page: `msr r0:1 w1:2`.
  std::string expected;
};

inline const std::vector<Sample> text_samples{
    {"# page\n5\n*\n0x10\n", "pages r0:5 r0:16"},
    {"7 2 0 0\n1 1 0 1\n", "arc r0:7 r0:8 r0:1"},
    {"100,hm,0,Read,4095,2,9\n200,hm,1,Write,0,512.0,9\n300,HM,0,Read,0,1,9\n",
     "msr r0:0 r0:1 w1:0 r0:0"},
    {"Timestamp,Host,Disk,Type,Offset,Size,Latency\n1,a,0,Read,0,1,9\n1,b,0,Read,0,1,9\n",
     "msr r0:0 r1:0"},
    {"0,8,4097,r,0.5\n3,7,1024,W,1.25\n", "spc r0:1 r0:2 w1:0 w1:1"},
    {"8,0 3 1 0.000000000 697 Q W 8 + 16 [kworker/u8:2]\n8,0 3 2 0.1 697 D W 8 + 16 [k]\n"
     "8,0 3 3 0.2 697 Q FWS [k]\n8,0 3 4 0.3 697 P N [k]\n8,16 0 5 0.4 1 Q RA 0 + 1 [a b]\n"
     "8,0 3 6 0.5 697 Q D 0 + 800 [fstrim]\n"
     "CPU0 (8,0):\n Reads Queued: 0, 0KiB\t Writes Queued: 1, 8KiB\n\nEvents (8,0): 5 entries\n",
     "blkparse w0:1 w0:2 r1:0"},
    {"8,0 3 2 0.1 697 D R 8 + 8 [k]\n8,0 3 3 0.2 0 C R 8 + 8 [0]\n", "blkparse r0:1"},
    {"fio version 2 iolog\n/a b add\n/a b open\n/a b read 0 4097\n/a b sync 0 0\n/c write 8192 1\n",
     "fio r0:0 r0:1 w1:2"},
    {"fio version 3 iolog\n1 /a add\n20 /a write 4096 4096\n30 /a close\n", "fio w0:1"},
    {"==1== Lackey\nI  0401ab70,3\n L 00001ffc,8\n S 00003000,8\n M 0000a000,4\n",
     "lackey r0:1 r0:2 w0:3 w0:10"},
    {"# Pin\n0x400: R 0x1fff\n0x404: W 0x1fff 2 0xff\n#eof\n", "pin r0:1 w0:1 w0:2"},
    {"2 400000\n0 1000\n1 a000\n", "din r0:1 w0:10"},
    {"i 400000 4\nr ff0 20\nw a000 1\n", "din r0:0 r0:1 w0:10"},
    {" Web Content 7/8 1.500000: page-faults: 5000 401000\n"
     " a 9/9 1.6: page-faults: 6000 1e05080021 |OP N/A|LVL N/A 401000\n",
     "perf r7:5 r9:6"},
    {"time,op,size,lbn\n1,28,512,7\n2,2a,512,8\n", "csv r0:7 w0:8"},
    {"id,offset,size,op,time\n1,0,4096,R,0.1\n2,4096,4096,W,0.2\n", "csv r0:0 w0:1"},
    {"ID,run7\ndevice_id,opcode,offset\n1,R,0\n2,W,0\n", "csv r0:0 w1:0"},
    {"address,rw\n0x1fff,read\n8192,write\n", "csv r0:1 w0:2"},
    {"file,byte_offset,length\nx,4095,2\nz,0,1\n", "csv r0:0 r0:1 r1:0"},
};

inline const std::vector<Sample> binary_samples{
    {oracle_record(5) + oracle_record(1UL << 60U, 0), "oracle r0:5 r0:1152921504606846976"},
    {champsim_record + champsim_record, "champsim r0:1 r0:2 w0:9 r0:1 r0:2 w0:9"},
    {cloudsuite_record + cloudsuite_record, "champsim r3:1 w3:9 r3:1 w3:9"},
    {thread_file(1, 4), "drmemtrace r9:4 w9:4 w9:5"}};

}  // namespace tessera::test
