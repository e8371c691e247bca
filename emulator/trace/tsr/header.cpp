#include "emulator/trace/tsr/header.h"

#include "emulator/base/limits.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera::tsr {
namespace {

// Each list gives the stored order once, for both directions.

auto texts_of(auto& origin) {
  return std::array{&origin.target, &origin.kernel, &origin.cpu, &origin.date};
}

auto flags_of(auto& stream) {
  return std::array{&stream.fields.operation, &stream.fields.task, &stream.fields.time,
                    &stream.fields.site, &stream.begins_mid_run};
}

}  // namespace

std::string encode_header(const TraceInfo& info) {
  Encoder out;
  for (const std::string* text : texts_of(info.origin)) {
    out.put_string(*text);
  }
  out.put(static_cast<std::uint8_t>(info.streams.size()));
  for (const StreamInfo& stream : info.streams) {
    out.put(stream.kind);
    out.put(stream.fidelity);
    for (const bool* flag : flags_of(stream)) {
      out.put(*flag);
    }
    out.put_string(stream.source);
    out.put_string(stream.left_out);
  }
  return out.bytes();
}

TraceInfo decode_header(std::string_view payload) {
  Decoder in(payload);
  TraceInfo info;
  for (std::string* text : texts_of(info.origin)) {
    *text = in.get_string();
  }
  info.streams.resize(in.get_up_to<std::uint8_t>(limit::streams, "number of streams"));
  for (StreamInfo& stream : info.streams) {
    stream.kind = in.get_up_to(StreamKind::faults, "kind of stream");
    stream.fidelity = in.get_up_to(Fidelity::sampled, "fidelity");
    for (bool* flag : flags_of(stream)) {
      *flag = in.get_up_to<std::uint8_t>(1, "flag") != 0;
    }
    stream.source = in.get_string();
    stream.left_out = in.get_string();
  }
  return info;
}

}  // namespace tessera::tsr
