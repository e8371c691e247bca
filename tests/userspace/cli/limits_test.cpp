#include "emulator/base/limits.h"

#include "emulator/trace/memory.h"
#include "emulator/trace/tsr/tsr.h"
#include "emulator/trace/tsr/wire.h"
#include "tests/support/program.h"
#include "tests/support/samples.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// A header, and then a chunk with sound checksums.
std::string trace_with_chunk(tsr::ChunkType type, std::string_view payload) {
  MemorySink sink;
  const TsrWriter header(sink, {.streams = {{}}});
  return sink.bytes() + packed(tsr::Frame::around(payload, type, 0, 1)).append(payload);
}

std::string trace_with_labels(std::string_view labels) {
  tsr::Encoder payload;
  payload.put(static_cast<std::uint32_t>(labels.size()));
  payload.put_compressed(labels);
  return trace_with_chunk(tsr::ChunkType::labels, payload.bytes());
}

std::string trace_with_threads(std::size_t count) {
  References references(count);
  for (std::uint32_t i = 0; i < count; ++i) {
    references[i].thread = i;
  }
  MemorySink sink;
  TsrWriter writer(sink, {.streams = {{.kind = StreamKind::tlb, .fields = all_fields}}});
  for (const Batch& batch : batches_of(references)) {
    writer.write(batch);
  }
  return sink.bytes();
}

void check_refusal(const Sandbox& sandbox, const std::string& script, const std::string& message) {
  const Finished finished = sandbox.shell("set +o pipefail; ulimit -v 1048576\n" + script);
  INFO(script);
  CHECK((finished.status == 1 || finished.status == 2));
  CHECK_THAT(finished.err, Contains(message));
}

}  // namespace

TEST_CASE("text past a limit is refused within 1 GiB, even if it never ends") {
  const auto [input, message] = GENERATE(table<std::string, std::string>({
      {"echo 1; tr '\\0' 1 </dev/zero", "line 2 is longer than 1 MiB"},
      {"echo 1; yes ''", "over 1,000,000 blank lines follow line 1"},
      {"echo 0 268435457 0 0; echo 0 1 0 0", "line 1: the record covers 268,435,457 pages"},
  }));
  check_refusal(Sandbox(), "(" + input + ") | tessera report - --threads 2", message);
}

TEST_CASE("compressed data past a limit is refused within 1 GiB") {
  NEEDS_PROGRAM("zstd");
  const auto [input, message] = GENERATE(table<std::string, std::string>({
      {"zstd </dev/zero", "over 16,384 times its size"},
      // Two headers that ask for a window of 1 GiB.
      {R"(printf '\x28\xb5\x2f\xfd\0\xa0')", "over 512 MiB of memory to decompress"},
      {R"(printf '\3757zXZ\0\0\4\346\326\264F\2\0!\1\44\0\0\0\x5e\x1f\xc7\xf9')",
       "over 512 MiB of memory to decompress"},
  }));
  check_refusal(Sandbox(), input + " | tessera report - --format champsim --threads 2", message);
}

TEST_CASE("a .tsr past a limit is refused within 1 GiB") {
  const Sandbox sandbox;
  const auto check = [&](const std::string& bytes, const std::string& message) {
    sandbox.write("t", bytes);
    check_refusal(sandbox, "tessera report t -m lru:size=4 --threads 2", message);
  };
  const std::string oversized(raw(limit::chunk) + 1, '\0');
  check(trace_with_chunk(tsr::ChunkType::records, oversized), "size of a chunk (16,777,217, where");
  check(trace_with_chunk(tsr::ChunkType::records, packed(65537U)), "the limit is 65,536");
  check(trace_with_labels(oversized), "size of labels");
  check(trace_with_labels(oversized.substr(0, 10 * (limit::labels_in_chunk + 1))), "65,536 labels");
  check(trace_with_labels(packed(std::uint16_t{}, 0U, 8193U) + std::string(8193, 'x')), "8 KiB");
  MemorySink notes;
  TsrWriter(notes, {.streams = {{}}})
      .label(std::vector(5000, Label{.text = std::string(8000, 'x')}));
  check(notes.bytes(), "labels come to over 32 MiB");
  check(trace_with_threads(limit::stream_threads + 1), "over 65,536 threads at once");

  sandbox.write("t", trace_with_threads(limit::stream_threads));
  CHECK(sandbox.json({"report", "t", "-m", "lru:size=4"})["streams"][0]["models"][0]["misses"] ==
        limit::stream_threads);
}

TEST_CASE("a request past a limit is refused within 1 GiB") {
  const auto [arguments, message] = GENERATE(table<std::string, std::string>({
      {"report t --threads 257", "from 1 to 256"},
      {"report t -m $(printf 'lru:size=1+%.0s' {1..8})lru:size=1", "may have 8 levels"},
      {"report t -m lru:size=$(printf %03000d 1)", "over 2,048 characters"},
      {"sweep t -o o -m 'lru:size={1..1Gi..1}'", "past 100,000 specs"},
      {"sweep t -o o -m {lru,fifo}':size={1..60000..1}'", "past 100,000 specs"},
      {"sweep t -o o -m 'lru:size={1..99999..1}'$(printf '{0}%.0s' {1..9999})", "2,048 characters"},
      {"report t --threads 2 -m lru:size=1Gi,ways=16", "more than the 1 GiB allowed"},
  }));
  const Sandbox sandbox;
  sandbox.write("t", "1\n");
  check_refusal(sandbox, "tessera " + arguments, message);
}

TEST_CASE("more threads than 1 GiB has room for give the same report") {
  const Sandbox sandbox;
  const std::string report = "tessera gen zipf:references=200000 | tessera report - --threads ";
  const Finished capped = sandbox.shell("ulimit -v 1048576; " + report + "256");
  CHECK(capped.status == 0);
  CHECK(capped.out == sandbox.shell(report + "1").out);
}

// As under a cgroup, no allocation fails under `ulimit -m`. Each of these would take gigabytes.
TEST_CASE("a run that outgrows its memory ends with a message, and costs no file") {
  const Sandbox sandbox;
  sandbox.write("threads", trace_with_threads(limit::stream_threads));
  sandbox.write("extent", "0 268435456 0 0\n");
  sandbox.write("kept", "precious");
  const std::string arguments =
      GENERATE("report threads --json kept", "report extent -m lru:size=256Mi,ways=16 --json kept",
               "curve extent --csv kept", "convert extent --to oracle -o kept");
  const Finished finished = sandbox.shell("ulimit -m 65536; tessera " + arguments);
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Contains("needs more than the 64 MiB allowed here"));
  CHECK(sandbox.read("kept") == "precious");
}
