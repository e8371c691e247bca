#include "userspace/capture/probes/hot_code.h"

#include <fcntl.h>

#include <algorithm>

namespace tessera {
namespace {

// A function that was sampled once stays in about twenty plans.
constexpr double decay = 0.9;
constexpr double coldest = 0.1;
// Each group is a link to attach and a thread to detach it.
constexpr std::size_t most_groups = 32;

}  // namespace

void HotCode::add(std::span<const Sample> samples) {
  for (const Sample& sample : samples) {
    ++samples_;
    samples_out_of_reach_ += attribute(sample) ? 0 : 1;
  }
}

bool HotCode::attribute(const Sample& sample) {
  const auto [file, offset] = files_.locate(sample.process, sample.address);
  const auto function = file != nullptr ? file->function_at(offset) : std::nullopt;
  if (!function || function->is_restartable || avoided_.contains(file)) {
    return false;
  }
  const CodePlace start{file, function->offset};
  if (!routines_.contains(start)) {
    const std::string bytes = file->code_of(*function);
    routines_.emplace(start, Routine{file, *function, bytes, FunctionCode(bytes)});
  }
  Routine& routine = routines_.at(start);
  const auto within = static_cast<std::uint32_t>(offset - function->offset);

  Process& process = processes_[sample.space];
  process.pid = sample.process;
  if (process.patched.contains(routine.file)) {
    return false;
  }
  process.hot[&routine] = {sample.address - within, process.hot[&routine].heat + 1};
  process.has_run = true;
  return routine.code.add_sample(within);
}

std::optional<CodePlace> HotCode::function_of(const Sample& sample) const {
  const CodePlace place = files_.locate(sample.process, sample.address);
  const auto after = routines_.upper_bound(place);
  if (after == routines_.begin()) {
    return std::nullopt;
  }
  const auto& [start, routine] = *std::prev(after);
  const bool inside =
      start.file == place.file && place.offset - start.offset < routine.bytes.size();
  return inside && routine.code.has_hosts() ? std::optional(start) : std::nullopt;
}

std::vector<HotCode::Group> HotCode::plan(std::size_t most, bool lingering,
                                          const std::function<bool(SiteId)>& wanted) {
  struct Candidate {
    double promise;
    SpaceId space;
    Routine* routine;
    SiteId probe;
    std::uint32_t offset;
  };
  std::vector<Candidate> candidates;
  for (auto& [space, process] : processes_) {
    drop_patched_code(process, lingering);
    for (const auto& [routine, presence] : process.hot) {
      if (!process.has_run || avoided_.contains(routine->file)) {
        continue;
      }
      const std::vector<FunctionCode::Host> hosts = routine->code.hosts();
      double total = 1;
      for (const FunctionCode::Host& host : hosts) {
        total += host.samples;
      }
      for (const FunctionCode::Host& host : hosts) {
        if (const SiteId probe = probe_for(*routine, host); wanted(probe)) {
          candidates.push_back(
              {presence.heat * (host.samples + 0.01) / total, space, routine, probe, host.offset});
        }
      }
    }
  }
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const Candidate& a, const Candidate& b) { return a.promise > b.promise; });

  std::vector<Group> groups;
  for (const auto& [promise, space, routine, probe, offset] : candidates) {
    if (most == 0) {
      break;
    }
    const Group key{space, processes_[space].pid, routine->file};
    auto group = std::find_if(groups.begin(), groups.end(), [&key](const Group& other) {
      return other.space == key.space && other.file == key.file;
    });
    if (group == groups.end() && groups.size() < most_groups) {
      group = groups.insert(group, key);
    }
    if (group != groups.end()) {
      group->probes.push_back({routine->function.offset + offset, probe});
      --most;
    }
  }
  age();
  return groups;
}

SiteId HotCode::probe_for(Routine& routine, const FunctionCode::Host& host) {
  const auto [known, is_new] =
      routine.probes.try_emplace(host.offset, static_cast<SiteId>(probes_.size()));
  if (is_new) {
    std::vector<Access>& accesses =
        probes_.emplace_back(Report{{routine.file, routine.function.offset}}).accesses;
    for (const auto& [offset, operand] : host.accesses) {
      accesses.push_back({{routine.file, routine.function.offset + offset}, operand});
    }
  }
  return known->second;
}

// A uprobe runs the instruction that is in the file, and so would undo a patch made in memory. A
// process that has made one may make more, so that file is left alone in it from then on.
void HotCode::drop_patched_code(Process& process, bool lingering) {
  const Fd memory(open(proc_path(process.pid, "mem").c_str(), O_RDONLY | O_CLOEXEC));
  for (auto& [routine, presence] : process.hot) {
    std::string mapped = read_bytes(memory, presence.address, routine->bytes.size());
    for (const auto& [offset, probe] : routine->probes) {
      if (lingering && offset < mapped.size() && mapped[offset] == breakpoint) {
        mapped[offset] = routine->bytes[offset];
      }
    }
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
