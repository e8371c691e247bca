// Files in other formats. Whatever is read must survive conversion to a .tsr.
#include <archive.h>
#include <archive_entry.h>

#include "emulator/trace/import/blktrace.h"
#include "emulator/trace/memory.h"
#include "tests/fuzz/loaded_trace.h"
#include "tests/fuzz/target.h"
#include "tests/support/samples.h"

namespace tessera::fuzz {
namespace {

/// A CSV input may start with a line that gives this flag.
constexpr std::string_view columns_flag = "--columns ";

Seeds samples_of(std::string_view format) {
  Seeds seeds;
  for (const auto* samples : {&test::text_samples, &test::binary_samples}) {
    for (const test::Sample& sample : *samples) {
      if (sample.expected.starts_with(format == "vscsi-sectors" ? "vscsi" : format)) {
        seeds.push_back(sample.bytes);
      }
    }
  }
  if (format == "csv") {
    seeds.insert(seeds.end(),
                 {"--columns page=2,file=1,skip=1\nTitle\nx,5\n\"y\"\"\",6\n",
                  "--columns address=a,length=b,time=c,hex\na;b;c\n7f00;2;0,5\n",
                  "--columns sector=1,pages=2,count=3,process=4,op=5,writes=x\n8 1 2 a x\n",
                  "# op [put:0, get:1], key\n0,a\n1,b\n", "R 7f001 8\nW 7f0a2 4\n"});
  }
  return seeds;
}

/// Whatever reading is offered can be chosen, and is then not in doubt.
void check_offers(std::string_view input, const ReadOptions& options) {
  const auto open = [&](const ReadOptions& how) {
    return open_trace(std::make_unique<MemorySource>(input), how);
  };
  Doubt doubt;
  try {
    const auto reader = open(options);
    doubt = reader->doubt() != nullptr ? *reader->doubt() : doubt;
  } catch (const UnclearTrace& refusal) {
    doubt = refusal.doubt();
  }
  for (const Doubt::Offer& offer : doubt.offers) {
    try {
      require(open(offer.reading.options)->doubt() == nullptr, "a chosen reading is not in doubt");
    } catch (const Error&) {
      require(false, "a reading that is offered can be chosen");
    }
  }
}

/// As if each were the file of a CPU.
void merge_halves(std::string_view input) {
  std::vector<std::unique_ptr<Input>> cpus;
  for (const std::string_view half :
       {input.substr(0, input.size() / 2), input.substr(input.size() / 2)}) {
    cpus.push_back(std::make_unique<Input>(std::make_unique<MemorySource>(half)));
  }
  const auto merged = import::merge_blktrace(std::move(cpus));
  std::size_t size = 0;
  for (std::string_view block; !(block = merged->next()).empty();) {
    size += block.size();
  }
  require(size == input.size() || merged->truncated(), "a merge loses nothing in silence");
}

void import_as(std::string_view format, std::string_view input) {
  ReadOptions options{.format = std::string(format), .fetches = input.size() % 2 == 0};
  if (format == "csv" && input.starts_with(columns_flag)) {
    const std::string_view line = input.substr(0, input.find('\n'));
    options.columns = line.substr(columns_flag.size());
    input.remove_prefix(line.size());
  }
  if (format == "blktrace") {
    merge_halves(input);
  }
  if (format.empty()) {
    check_offers(input, options);
  }
  if (const auto trace = load(input, options)) {
    check_round_trip(*trace);
  }
}

using ArchiveOption = int (*)(archive*);

std::string archived(std::string_view content, ArchiveOption format, ArchiveOption filter) {
  std::string bytes(4096, '\0');
  std::size_t size = 0;
  const std::unique_ptr<archive, ArchiveOption> writer(archive_write_new(), archive_write_free);
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                       archive_entry_free);
  archive_entry_set_pathname(entry.get(), "chunk.0000");
  archive_entry_set_filetype(entry.get(), AE_IFREG);
  archive_write_set_bytes_in_last_block(writer.get(), 1);
  require(format(writer.get()) == ARCHIVE_OK && filter(writer.get()) == ARCHIVE_OK,
          "libarchive has the format");
  archive_write_set_filter_option(writer.get(), "gzip", "timestamp", nullptr);  // Seeds never vary.
  require(archive_write_open_memory(writer.get(), bytes.data(), bytes.size(), &size) == 0 &&
              archive_write_header(writer.get(), entry.get()) == ARCHIVE_OK &&
              archive_write_data(writer.get(), content.data(), content.size()) > 0 &&
              archive_write_close(writer.get()) == ARCHIVE_OK,
          "libarchive can write a seed");
  return bytes.substr(0, size);
}

Seeds files_of_every_kind() {
  using namespace std::string_literals;
  Seeds seeds = samples_of("");
  const std::string text = seeds.front();
  for (const ArchiveOption filter :
       {archive_write_add_filter_gzip, archive_write_add_filter_xz, archive_write_add_filter_zstd,
        archive_write_add_filter_bzip2, archive_write_add_filter_lz4}) {
    seeds.push_back(archived(text, archive_write_set_format_raw, filter));
  }
  seeds.push_back(archived(text, archive_write_set_format_zip, archive_write_add_filter_none));
  seeds.push_back(save(load(text).value()));
  seeds.push_back("\xff\xfe#\0\x3d\xd8\0\xde\r\0\n\0005\0"s);
  return seeds;
}

}  // namespace

std::vector<Target> import_targets() {
  std::vector<Target> targets;
  for (const InputFormat& format : input_formats()) {
    if (const std::string_view name = format.name; name != "tsr") {
      targets.push_back({std::string(name), [name] { return samples_of(name); },
                         [name](std::string_view input) { import_as(name, input); }});
    }
  }
  return targets;
}

Target detect_target() {
  return {"detect", files_of_every_kind, [](std::string_view input) { import_as("", input); }};
}

}  // namespace tessera::fuzz
