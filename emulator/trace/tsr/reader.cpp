#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/trace/tsr/directory.h"
#include "emulator/trace/tsr/header.h"
#include "emulator/trace/tsr/records.h"
#include "emulator/trace/tsr/tsr.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera {
namespace {

using tsr::ChunkType;

class TsrReader final : public TraceReader {
 public:
  explicit TsrReader(std::unique_ptr<Input> input) : input_(std::move(input)) {
    read_preamble();
    std::string payload;
    const auto frame = read_chunk(payload);
    if (!frame) {
      throw Error("the trace was cut short inside its header, before any reference");
    }
    if (frame->type != ChunkType::header) {
      tsr::malformed("first chunk");
    }
    info_ = tsr::decode_header(payload);
    directories_.resize(info_.streams.size());
  }

  [[nodiscard]] const TraceInfo& info() const override { return info_; }

  bool fetch(Parcel& parcel) override {
    while (!ended_) {
      const auto frame = read_chunk(parcel.encoded);
      if (!frame) {
        ended_ = info_.truncated = true;
      } else if (frame->type == ChunkType::records && frame->stream < info_.streams.size()) {
        parcel.batch.stream = frame->stream;
        return true;
      } else if (frame->type == ChunkType::labels) {
        read_labels(parcel.encoded);
      } else if (frame->type == ChunkType::end) {
        end();
      } else {
        tsr::malformed("type of chunk");
      }
    }
    return false;
  }

  void unpack(Parcel& parcel) const override {
    tsr::decode_records(parcel.encoded, info_.streams[parcel.batch.stream].fields, parcel);
  }

  void resolve(Parcel& parcel) override { directories_[parcel.batch.stream].resolve(parcel); }

 private:
  template <class T>
  bool read(T& value) {
    return input_->read({reinterpret_cast<char*>(&value), sizeof value}) == sizeof value;
  }

  void read_preamble() {
    if (!is_tsr(input_->peek(tsr::magic.size()))) {
      throw Error("not a .tsr trace: the magic number is missing");
    }
    std::array<char, tsr::magic.size()> magic{};
    std::uint32_t version = tsr::version;
    if (read(magic) && read(version) && (version == 0 || version > tsr::version)) {
      throw Error("the trace has format version {}, and this Tessera reads 1 to {}; upgrade it",
                  version, tsr::version);
    }
    offset_ = sizeof magic + sizeof version;
  }

  /// Nothing if the file ends before the chunk does.
  std::optional<tsr::Frame> read_chunk(std::string& payload) {
    tsr::Frame frame{};
    if (!read(frame)) {
      return std::nullopt;
    }
    if (!frame.intact() || frame.sequence != chunks_) {
      damaged();
    }
    if (frame.size > raw(limit::chunk)) {
      tsr::malformed("size of a chunk", frame.size, raw(limit::chunk));
    }
    payload.resize(frame.size);
    if (input_->read(payload) < payload.size()) {
      return std::nullopt;
    }
    if (!frame.matches(payload)) {
      damaged();
    }
    ++chunks_;
    offset_ += sizeof frame + frame.size;
    return frame;
  }

  /// Unlike references, they all stay in memory.
  void read_labels(std::string_view payload) {
    label_bytes_ += tsr::decode_labels(payload, info_);
    if (label_bytes_ > std::max(raw(limit::labels), limit::label_expansion * offset_)) {
      throw Error("its labels come to over {}, and over {} times its size",
                  rounded_bytes(limit::labels), limit::label_expansion);
    }
  }

  [[noreturn]] void damaged() const {
    throw Error(
        "the chunk at byte {0} is damaged: it fails its checksum; "
        "`head -c {0}` keeps the sound part of the trace",
        offset_);
  }

  void end() {
    ended_ = true;
    if (!input_->peek(1).empty()) {
      throw Error("data follows the end of the trace at byte {}; traces cannot be concatenated",
                  offset_);
    }
  }

  std::unique_ptr<Input> input_;
  TraceInfo info_;
  std::vector<tsr::PageDirectory> directories_;
  std::uint64_t offset_ = 0;
  std::uint64_t label_bytes_ = 0;
  std::uint32_t chunks_ = 0;
  bool ended_ = false;
};

}  // namespace

bool is_tsr(std::string_view head) {
  return !head.empty() && tsr::magic.starts_with(head.substr(0, tsr::magic.size()));
}

std::unique_ptr<TraceReader> read_tsr(std::unique_ptr<Input> input,
                                      const ReadOptions& /*options*/) {
  return std::make_unique<TsrReader>(std::move(input));
}

}  // namespace tessera
