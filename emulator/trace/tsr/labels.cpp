#include "emulator/trace/tsr/labels.h"

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera::tsr {

std::string encode_labels(std::span<const Label> labels) {
  Encoder list;
  for (const Label& label : labels) {
    list.put(label.kind);
    list.put(static_cast<std::uint8_t>(label.stream));
    list.put(label.id);
    list.put_string(std::string_view(label.text).substr(0, raw(limit::label)));
  }
  Encoder out;
  out.put(static_cast<std::uint32_t>(list.bytes().size()));
  out.put_compressed(list.bytes());
  return out.bytes();
}

std::size_t decode_labels(std::string_view payload, TraceInfo& info) {
  Decoder in(payload);
  std::string bytes(in.get_up_to<std::uint32_t>(raw(limit::chunk), "size of labels"), '\0');
  in.get_compressed(bytes.data(), bytes.size());

  std::size_t count = 0;
  for (Decoder list(bytes); !list.done();) {
    const auto kind = list.get_up_to(Label::Kind::figure, "kind of label");
    const auto index = list.get<std::uint8_t>();
    const auto id = list.get<std::uint32_t>();
    const std::string_view text = list.get_string();
    if (++count > limit::labels_in_chunk || text.size() > raw(limit::label)) {
      throw Error("a chunk may have {} labels of {} each, and one here has more",
                  with_commas(limit::labels_in_chunk), rounded_bytes(limit::label));
    }
    if (!apply({kind, index, id, std::string(text)}, info)) {
      malformed(index >= info.streams.size() ? "stream of a label" : "figure");
    }
  }
  return bytes.size();
}

}  // namespace tessera::tsr
