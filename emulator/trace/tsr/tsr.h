// The .tsr format, as docs/formats.md describes it.
#pragma once

#include <vector>

#include "emulator/trace/format.h"
#include "emulator/trace/tsr/labels.h"

namespace tessera {

bool is_tsr(std::string_view head);
std::unique_ptr<TraceReader> read_tsr(std::unique_ptr<Input> input, const ReadOptions& options);
std::unique_ptr<Sink> write_tsr(ByteSink& sink, const TraceInfo& info);

/// Each call hands whole chunks to the sink, so a file that is never finished still opens.
class TsrWriter final : public Sink {
 public:
  TsrWriter(ByteSink& sink, const TraceInfo& info);

  void write(const Batch& batch) override;
  void label(std::span<const Label> labels) override;
  void finish(const TraceInfo& info) override;

 private:
  void write_chunk(tsr::ChunkType type, std::size_t stream, std::string_view payload);

  ByteSink& sink_;
  std::vector<Fields> fields_;
  std::vector<std::uint32_t> pages_known_;
  std::uint32_t chunks_ = 0;
  bool labelled_ = false;  // The labels came as they were made, so `finish` has none to add.
};

}  // namespace tessera
