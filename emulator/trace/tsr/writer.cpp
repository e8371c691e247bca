#include "emulator/trace/tsr/header.h"
#include "emulator/trace/tsr/records.h"
#include "emulator/trace/tsr/tsr.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera {

TsrWriter::TsrWriter(ByteSink& sink, const TraceInfo& info)
    : sink_(sink), pages_known_(info.streams.size()) {
  for (const StreamInfo& stream : info.streams) {
    fields_.push_back(stream.fields);
  }
  tsr::Encoder version;
  version.put(tsr::version);
  sink_.write(std::string(tsr::magic) + version.bytes());
  write_chunk(tsr::ChunkType::header, 0, tsr::encode_header(info));
}

void TsrWriter::write(const Batch& batch) {
  std::uint32_t& pages_known = pages_known_[batch.stream];
  write_chunk(tsr::ChunkType::records, batch.stream,
              tsr::encode_records(batch, fields_[batch.stream], pages_known));
  pages_known = batch.distinct_pages;
}

void TsrWriter::label(std::span<const Label> labels) {
  labelled_ = true;
  while (!labels.empty()) {
    const std::size_t count = std::min(labels.size(), tsr::labels_per_chunk);
    write_chunk(tsr::ChunkType::labels, 0, tsr::encode_labels(labels.first(count)));
    labels = labels.subspan(count);
  }
}

void TsrWriter::finish(const TraceInfo& info) {
  if (!labelled_) {
    label(labels_of(info));
  }
  // A copy of a truncated trace is no more whole than its original.
  if (!info.truncated) {
    write_chunk(tsr::ChunkType::end, 0, {});
  }
}

void TsrWriter::write_chunk(tsr::ChunkType type, std::size_t stream, std::string_view payload) {
  tsr::Encoder frame;
  frame.put(tsr::Frame::around(payload, type, stream, chunks_++));
  sink_.write(std::string(frame.bytes()).append(payload));
}

std::unique_ptr<Sink> write_tsr(ByteSink& sink, const TraceInfo& info) {
  return std::make_unique<TsrWriter>(sink, info);
}

}  // namespace tessera
