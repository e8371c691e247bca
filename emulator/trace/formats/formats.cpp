#include "emulator/trace/formats/formats.h"

#include <array>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/trace/formats/decompress.h"
#include "emulator/trace/formats/exports.h"
#include "emulator/trace/formats/text.h"
#include "emulator/trace/import/importer.h"
#include "emulator/trace/tsr/tsr.h"

namespace tessera {

std::span<const InputFormat> input_formats() {
  using namespace import;
  static const std::array formats{
      InputFormat{"tsr",
                  [](std::string_view head, const ReadOptions&) {
                    return Fit::when(is_tsr(head), Evidence::signature);
                  },
                  read_tsr},
      drmemtrace_format(),
      champsim_format(),
      oracle_format(),
      fio_format(),
      pages_format(),
      arc_format(),
      msr_format(),
      spc_format(),
      blkparse_format(),
      lackey_format(),
      pin_format(),
      din_format(),
      perf_format(),
      csv_format(),
  };
  return formats;
}

std::span<const OutputFormat> output_formats() {
  static constexpr std::array formats{
      OutputFormat{"text", false, true, write_text},
      OutputFormat{"tsr", true, true, write_tsr},
      OutputFormat{"pages", false, false, write_pages},
      OutputFormat{"oracle", true, false, write_oracle},
      OutputFormat{"din", false, false, write_din},
  };
  return formats;
}

std::unique_ptr<TraceReader> open_trace(std::unique_ptr<ByteSource> source,
                                        const ReadOptions& options) {
  auto input = decompressed(std::make_unique<Input>(std::move(source)));
  const std::string_view head = input->peek(head_size);
  if (head.empty()) {
    throw Error("the trace is empty");
  }
  if (head.size() > 262 && head.substr(257, 5) == "ustar" && !is_tsr(head)) {
    throw Error("it is a tar archive; unpack it, or pipe in one file with tar -xO");
  }
  if (!options.format.empty()) {
    return choose_named("format", options.format, input_formats()).open(std::move(input), options);
  }
  const InputFormat* best = nullptr;
  Fit best_fit;
  for (const InputFormat& format : input_formats()) {
    if (const Fit fit = format.fit(head, options); fit.beats(best_fit)) {
      best = &format;
      best_fit = fit;
    }
    if (best_fit.evidence >= Evidence::records) {
      break;  // It is no text, and the binary formats come in order of their evidence.
    }
  }
  if (best == nullptr) {
    throw Error(
        "it is empty, or in no known format. For a CSV file, say which column is which, as in "
        "--columns page=2. Otherwise --format NAME shows where it differs from {}",
        one_of(names_of(input_formats())));
  }
  return best->open(std::move(input), options);
}

}  // namespace tessera
