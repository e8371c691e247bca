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

// The actions and categories of blktrace.
inline constexpr std::uint32_t blk_queued = 1 | 1U << 20U;
inline constexpr std::uint32_t blk_issued = 7 | 1U << 22U;
inline constexpr std::uint32_t blk_completed = 8 | 1U << 23U;
inline constexpr std::uint32_t blk_read = 1U << 16U;
inline constexpr std::uint32_t blk_write = 1U << 17U;
inline constexpr std::uint32_t blk_notice = 1U << 26U;
inline constexpr std::uint32_t blk_discard = 1U << 29U;

struct BlktraceFields {
  std::uint32_t sequence = 0;
  std::uint64_t time = 0;
  std::uint64_t sector = 0;
  std::uint32_t bytes = 0;
  std::uint32_t action = 0;
  std::uint32_t cpu = 0;
  std::uint32_t minor = 0;
  std::string payload;
};

inline std::string blktrace_event(const BlktraceFields& event) {
  return packed(0x65617407U, event.sequence, event.time, event.sector, event.bytes, event.action,
                77U, 8U << 20U | event.minor, event.cpu, std::uint16_t{0},
                static_cast<std::uint16_t>(event.payload.size())) +
         event.payload;
}

inline std::string vscsi_record(int version, std::uint16_t command, std::uint64_t sector,
                                std::uint32_t bytes) {
  const auto mark = static_cast<std::uint16_t>(version * 256);
  return version == 1 ? packed(5U, bytes, 1U, command, mark, sector, 9UL)
                      : packed(command, mark, 5U, bytes, 1U, sector, 9UL, 3UL);
}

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
    {"8,0 3 3 0.2 0 C R 8 + 8 [0]\n8,0 3 4 0.3 0 C WS 16 + 8 [0]\n", "blkparse r0:1 w0:2"},
    {"fio version 2 iolog\n/a b add\n/a b open\n/a b read 0 4097\n/a b sync 0 0\n/c write 8192 1\n",
     "fio r0:0 r0:1 w1:2"},
    {"fio version 3 iolog\n1 /a add\n20 /a write 4096 4096\n25 /a syncfs 0 0\n30 /a close\n",
     "fio w0:1"},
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
    {"lun,lba,sectors,op_count\n4,7,2,2\n5,8,1,1\n", "csv r0:0 r0:1 r0:0 r0:1 r1:1"},
    {"pid,op,addr\n3,LD,7f000\n4,ST,7f008\n", "csv r3:127 w4:127"},
    {"7 0 1 2 0 3\n", "reference-string r0:7 r0:0 r0:1 r0:2 r0:0 r0:3"},
    {"# PID, TID, IP, ADDR, LOCAL WEIGHT, DSRC, SYMBOL\n"
     "    7     8 0x0000000000401000 0x0165000    30 0x42 /a:f(int, int)\n",
     "perf-mem r7:5"},
    {"3,R,8192,4096,1577808000000626\n5,W,0,8192,1577808000000700\n", "alibaba r0:2 w1:0 w1:1"},
    {"1538323200,8,16,0,1283\n1538323201,8,8,1,1284\n", "tencent r0:1 r0:2 w1:1"},
    {"100 7 cp 16 8 W 6 0 5f1z\n200 7 cp 16 8 R 6 1 5f1z\n", "fiu w0:2 r1:2"},
    {"1456095145.5,0.25,R,0,4096,512\n1456095146.5,0.25,W,2,4096,512\n", "systor r0:1 w1:1"},
    {"0,17,2,9,1,get,0\n1,18,2,9,1,cas,60\n", "twitter r0:17 w0:18"},
    {"0.5 0 8 8 1\n1.5 1 16 8 0\n", "disksim r0:1 w1:2"},
    {"3 8192\n12 4096 20480\n", "ramulator r0:2 r0:1 w0:5"},
};

inline const std::vector<Sample> binary_samples{
    {oracle_record(5) + oracle_record(1UL << 60U, 0), "oracle r0:5 r0:1152921504606846976"},
    {champsim_record + champsim_record, "champsim r0:1 r0:2 w0:9 r0:1 r0:2 w0:9"},
    {cloudsuite_record + cloudsuite_record, "champsim r3:1 w3:9 r3:1 w3:9"},
    {blktrace_event({.action = blk_notice, .payload = "name"}) +
         blktrace_event({.sector = 15, .bytes = 1024, .action = blk_queued | blk_write}) +
         blktrace_event({.sector = 15, .bytes = 1024, .action = blk_issued | blk_write}),
     "blktrace w0:1 w0:2"},
    {vscsi_record(1, 0x28, 9, 512) + vscsi_record(1, 0x35, 0, 0), "vscsi r0:9"},
    {vscsi_record(2, 0x2a, 9, 512) + vscsi_record(2, 0x88, 7, 512), "vscsi w0:9 r0:7"},
    {thread_file(1, 4), "drmemtrace r9:4 w9:4 w9:5"}};

}  // namespace tessera::test
