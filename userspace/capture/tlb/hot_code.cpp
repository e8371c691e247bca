#include "userspace/capture/tlb/hot_code.h"

#include <fcntl.h>

#include <algorithm>
#include <filesystem>

namespace tessera {
namespace {

// A function that was sampled once stays in about ten plans.
constexpr double decay = 0.8;
constexpr double coldest = 0.1;
// Each group is a link to attach and a thread to detach it.
constexpr std::size_t most_groups = 32;

Fd open_for_reading(const std::string& path) {
  return Fd(open(path.c_str(), O_RDONLY | O_CLOEXEC));
}

}  // namespace

void HotCode::add(std::span<const Sample> samples) {
  std::map<pid_t, std::vector<CodeMapping>> mappings;
  for (const Sample& sample : samples) {
    const auto [known, is_new] = mappings.try_emplace(sample.process);
    if (is_new) {
      known->second = code_mappings_of(sample.process);
    }
    ++samples_;
    samples_out_of_reach_ += attribute(sample, known->second) ? 0 : 1;
  }
}

bool HotCode::attribute(const Sample& sample, const std::vector<CodeMapping>& mappings) {
  const auto mapping = std::find_if(mappings.begin(), mappings.end(), [&](const CodeMapping& m) {
    return sample.address >= m.start && sample.address < m.end;
  });
  File* file = mapping == mappings.end() ? nullptr : file_of(sample.process, *mapping);
  if (file == nullptr || avoided_.contains(&file->code)) {
    return false;
  }
  const std::uint64_t offset = sample.address - mapping->start + mapping->offset;
  const auto function = file->code.function_at(offset);
  if (!function) {
    return false;
  }
  if (!file->routines.contains(function->offset)) {
    const std::string bytes = file->code.code_of(*function);
    file->routines.emplace(function->offset,
                           Routine{&file->code, *function, bytes, FunctionCode(bytes)});
  }
  Routine& routine = file->routines.at(function->offset);
  const auto within = static_cast<std::uint32_t>(offset - function->offset);

  Process& process = processes_[sample.space];
  process.pid = sample.process;
  if (process.patched.contains(routine.file)) {
    return false;
  }
  routine.code.add_sample(within);
  process.hot[&routine] = {sample.address - within, process.hot[&routine].heat + 1};
  process.has_run = true;
  return routine.code.sound();
}

// Through map_files, so that the bytes decoded are the bytes mapped: in a container, and after an
// upgrade has replaced the file.
HotCode::File* HotCode::file_of(pid_t process, const CodeMapping& mapping) {
  if (const auto known = files_.find(mapping.file_key); known != files_.end()) {
    return &known->second;
  }
  Fd fd = open_for_reading(
      proc_path(process, fmt::format("map_files/{:x}-{:x}", mapping.start, mapping.end)));
  if (!fd) {
    if (errno != ENOENT && errno != ESRCH) {
      open_failure_ = fmt::format("Cannot open {}: {}.", mapping.path, describe_errno(errno));
    }
    return nullptr;
  }
  CodeFile code(std::move(fd), std::filesystem::path(mapping.path).filename());
  return &files_.emplace(mapping.file_key, File{std::move(code)}).first->second;
}

std::vector<HotCode::Group> HotCode::plan(std::size_t most,
                                          const std::function<bool(SiteId)>& wanted) {
  struct Candidate {
    double promise;
    SpaceId space;
    Routine* routine;
    FunctionCode::Access access;
  };
  std::vector<Candidate> candidates;
  for (auto& [space, process] : processes_) {
    drop_patched_code(process);
    for (const auto& [routine, presence] : process.hot) {
      if (!process.has_run || avoided_.contains(routine->file)) {
        continue;
      }
      const std::vector<FunctionCode::Access> accesses = routine->code.accesses();
      double total = 1;
      for (const FunctionCode::Access& access : accesses) {
        total += access.samples;
      }
      for (const FunctionCode::Access& access : accesses) {
        candidates.push_back(
            {presence.heat * (access.samples + 0.01) / total, space, routine, access});
      }
    }
  }
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const Candidate& a, const Candidate& b) { return a.promise > b.promise; });

  std::vector<Group> groups;
  for (auto& [promise, space, routine, access] : candidates) {
    const auto site = most > 0 ? site_of(*routine, access.offset) : std::nullopt;
    if (!site || !wanted(*site)) {
      continue;
    }
    const Group key{space, processes_[space].pid, routine->file};
    auto group = std::find_if(groups.begin(), groups.end(), [&key](const Group& other) {
      return other.space == key.space && other.file == key.file;
    });
    if (group == groups.end() && groups.size() < most_groups) {
      group = groups.insert(group, key);
    }
    if (group != groups.end()) {
      access.operand.site = raw(*site);
      group->probes.push_back({routine->function.offset + access.offset, access.operand});
      --most;
    }
  }
  age();
  return groups;
}

std::optional<SiteId> HotCode::site_of(Routine& routine, std::uint32_t offset) {
  if (!routine.sites.contains(offset)) {
    if (symbols_.size() == 1U << TSR_SITE_BITS) {
      return std::nullopt;
    }
    routine.sites[offset] = static_cast<SiteId>(symbols_.size());
    symbols_.push_back(&routine.function.name);
  }
  return routine.sites[offset];
}

// A uprobe runs the instruction that is in the file, and so would undo a patch made in memory. A
// process that has made one may make more, so that file is left alone in it from then on.
void HotCode::drop_patched_code(Process& process) {
  const Fd memory = open_for_reading(proc_path(process.pid, "mem"));
  for (auto& [routine, presence] : process.hot) {
    const std::string mapped = read_bytes(memory, presence.address, routine->bytes.size());
    if (mapped.empty()) {
      presence.heat = 0;
    } else if (mapped != routine->bytes) {
      process.patched.insert(routine->file);
      patched_files_.insert(routine->file->name());
    }
  }
  std::erase_if(process.hot, [&](const auto& entry) {
    return entry.second.heat == 0 || process.patched.contains(entry.first->file);
  });
}

void HotCode::age() {
  for (auto& [space, process] : processes_) {
    process.has_run = false;
    for (auto& [routine, presence] : process.hot) {
      presence.heat *= decay;
    }
    std::erase_if(process.hot, [](const auto& entry) { return entry.second.heat < coldest; });
  }
  std::erase_if(processes_, [](const auto& entry) {
    return entry.second.hot.empty() && entry.second.patched.empty();
  });
}

void HotCode::avoid(const CodeFile& file) { avoided_.insert(&file); }

}  // namespace tessera
