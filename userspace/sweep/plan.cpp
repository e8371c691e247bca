#include "userspace/sweep/plan.h"

#include <xxhash.h>

#include <filesystem>
#include <set>

#include "userspace/io/fd.h"
#include "userspace/io/terminal.h"
#include "userspace/io/trace_file.h"
#include "userspace/sweep/grid.h"

namespace tessera::sweep {
namespace {

namespace fs = std::filesystem;
using Specs = std::shared_ptr<const std::vector<ModelSpec>>;

/// Without those that only repeat an earlier one.
Specs parse_all(const Request& request, std::span<const std::string> texts,
                const SpecDefaults& defaults) {
  auto specs = std::make_shared<std::vector<ModelSpec>>();
  std::set<std::string> seen;
  std::vector<std::string> complaints;
  for (const std::string& text : texts) {
    try {
      if (ModelSpec spec = parse_spec(text, defaults); seen.insert(spec.text).second) {
        specs->push_back(std::move(spec));
      }
    } catch (const UsageError& error) {
      complaints.emplace_back(error.what());
    }
  }
  if (specs->empty()) {
    throw UsageError("{}", complaints.front());
  }
  if (!complaints.empty() && !request.skip_invalid) {
    throw UsageError("{}; or give --skip-invalid to leave out {} of the {}", complaints.front(),
                     with_commas(complaints.size()), counted(texts.size(), "spec"));
  }
  if (!complaints.empty()) {
    say(fmt::format("left out {}; the first is {}", counted(complaints.size(), "invalid spec"),
                    complaints.front()));
  }
  return specs;
}

/// The path, size and time of change of a file, or of each file in a folder.
std::string describe_files(const fs::path& path) {
  const auto describe = [](const fs::path& file) {
    return fmt::format("{}\n{} {}\n", file.string(), fs::file_size(file),
                       fs::last_write_time(file).time_since_epoch().count());
  };
  if (!fs::is_directory(path)) {
    return describe(path);
  }
  std::set<std::string> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path)) {
    if (entry.is_regular_file()) {
      files.insert(describe(entry.path()));
    }
  }
  std::string all;
  for (const std::string& file : files) {
    all += file;
  }
  return all;
}

std::vector<Subject> subjects_in(const std::string& name, const Request& request) {
  if (std::error_code ignored; name == "-" || fs::is_other(name, ignored)) {
    throw UsageError(
        "a sweep may read a trace more than once, so {} must be a file; save it with "
        "`tessera convert`",
        name == "-" ? "standard input" : name);
  }
  const TraceFile trace(name, request.input);
  const std::string files = describe_files(fs::canonical(name));
  std::vector<Subject> subjects;
  for (const std::size_t index : trace.streams()) {
    Subject subject{.name = name,
                    .path = fs::canonical(name),
                    .input = request.input,
                    .index = index,
                    .stream = trace.info().streams[index],
                    .warmup = request.warmup,
                    .files_digest = digest(files)};
    if (trace.info().streams.size() > 1) {
      subject.input.stream = subject.stream.kind;
    }
    subject.fingerprint = digest(fmt::format(
        "{}{} {} {} {} {} {} {}", files, request.version, index, name_of(subject.stream.kind),
        request.warmup, request.input.fetches, request.input.format, request.input.columns));
    subjects.push_back(std::move(subject));
  }
  return subjects;
}

}  // namespace

std::string digest(std::string_view text) {
  return fmt::format("{:016x}", XXH3_64bits(text.data(), text.size()));
}

std::vector<const ModelSpec*> Subject::missing() const {
  std::vector<const ModelSpec*> left;
  for (const ModelSpec& spec : *specs) {
    if (!findings.misses.contains(spec.text)) {
      left.push_back(&spec);
    }
  }
  return left;
}

void Subject::refuse_if_changed() const {
  try {
    if (digest(describe_files(fs::canonical(name))) != files_digest) {
      throw Error("{} has changed since the sweep began", name);
    }
  } catch (const fs::filesystem_error& error) {
    throw SystemError(error.code().value(), "cannot tell whether {} has changed", name);
  }
}

Plan::Plan(const Request& request) : grids(request.grids) {
  const std::vector<std::string> texts = expand_grids(request.grids);
  std::map<std::pair<Presence, Scope>, Specs> by_defaults;
  std::set<std::string> seen;
  for (const std::string& name : request.traces) {
    for (Subject& subject : subjects_in(name, request)) {
      const SpecDefaults defaults = SpecDefaults::of(subject.stream);
      Specs& specs = by_defaults[{defaults.presence, defaults.scope}];
      subject.specs = specs = specs ? specs : parse_all(request, texts, defaults);
      if (seen.insert(subject.fingerprint).second) {
        subjects.push_back(std::move(subject));
      }
    }
  }
}

std::size_t Plan::size() const {
  std::size_t count = 0;
  for (const Subject& subject : subjects) {
    count += subject.specs->size();
  }
  return count;
}

std::size_t Plan::missing() const {
  std::size_t count = 0;
  for (const Subject& subject : subjects) {
    count += subject.missing().size();
  }
  return count;
}

}  // namespace tessera::sweep
