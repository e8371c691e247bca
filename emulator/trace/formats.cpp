#include "emulator/trace/formats.h"

#include <array>

#include "emulator/error.h"
#include "emulator/names.h"
#include "emulator/trace/decompress.h"
#include "emulator/trace/pages.h"
#include "emulator/trace/text.h"
#include "emulator/trace/tsr/tsr.h"

namespace tessera {

std::span<const InputFormat> input_formats() {
  static constexpr std::array formats{
      InputFormat{"tsr", is_tsr, read_tsr},
      InputFormat{"pages", is_pages, read_pages},
  };
  return formats;
}

std::span<const OutputFormat> output_formats() {
  static constexpr std::array formats{
      OutputFormat{"text", false, true, write_text},
      OutputFormat{"tsr", true, true, write_tsr},
      OutputFormat{"pages", false, false, write_pages},
  };
  return formats;
}

std::unique_ptr<TraceReader> open_trace(std::unique_ptr<ByteSource> source,
                                        const ReadOptions& options) {
  constexpr std::size_t head_size = 64 << 10;
  auto input = decompressed(std::make_unique<Input>(std::move(source)));
  const std::string_view head = input->peek(head_size);
  if (head.empty()) {
    throw Error("the trace is empty");
  }
  if (!options.format.empty()) {
    return choose_named("format", options.format, input_formats()).open(std::move(input), options);
  }
  std::vector<std::string_view> names;
  for (const InputFormat& format : input_formats()) {
    if (format.recognises(head)) {
      return format.open(std::move(input), options);
    }
    names.push_back(format.name);
  }
  throw Error("not in a known format; give --format {} to see where it differs", one_of(names));
}

}  // namespace tessera
