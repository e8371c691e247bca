#include "emulator/trace/formats/formats.h"

#include <array>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/trace/formats/decompress.h"
#include "emulator/trace/formats/detect.h"
#include "emulator/trace/formats/exports.h"
#include "emulator/trace/formats/text.h"
#include "emulator/trace/import/csv/csv.h"
#include "emulator/trace/import/importer.h"
#include "emulator/trace/tsr/tsr.h"

namespace tessera {
namespace {

/// Those that are told by a signature or by their records come first, the surest of them first.
std::vector<InputFormat> list_input_formats() {
  using namespace import;
  std::vector<InputFormat> formats{
      {"tsr",
       [](std::string_view head) { return propose_if(is_tsr(head), "tsr", Evidence::signature); },
       [](std::unique_ptr<Input> input, const Decision& decision) {
         return read_tsr(std::move(input), decision.options);
       }},
      drmemtrace_format(),
      blktrace_format(),
      champsim_format(),
      vscsi_format(),
      vscsi_sectors_format(),
      oracle_format(),
      fio_format(),
      perf_mem_format(),
      pages_format(),
      arc_format(),
      msr_format(),
      spc_format(),
      blkparse_format(),
      lackey_format(),
      pin_format(),
      din_format(),
      perf_format(),
      reference_string_format(),
      csv_format(),
  };
  std::ranges::move(layout_formats(), std::back_inserter(formats));
  return formats;
}

}  // namespace

std::span<const InputFormat> input_formats() {
  static const std::vector<InputFormat> formats = list_input_formats();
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

std::string in_plain_words(const ReadOptions& options) {
  if (!options.columns.empty()) {
    return "the columns " + options.columns;
  }
  return options.format.empty() ? "the option for fetches" : "the format " + options.format;
}

std::unique_ptr<TraceReader> open_trace(std::unique_ptr<ByteSource> source,
                                        const ReadOptions& options, Spelling spell) {
  auto input = decompressed(std::make_unique<Input>(std::move(source)));
  const std::string_view head = input->peek(head_size);
  if (head.empty()) {
    throw Error("the trace is empty");
  }
  const Decision decision = decide(head, input_formats(), options, spell);
  return choose_named("format", decision.options.format, input_formats())
      .open(std::move(input), decision);
}

}  // namespace tessera
