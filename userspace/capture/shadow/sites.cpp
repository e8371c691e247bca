#include "userspace/capture/shadow/sites.h"

namespace tessera {
namespace {

/// Libraries come and go, but reading a process's mappings takes its memory lock.
constexpr auto mappings_last = std::chrono::milliseconds(250);
/// A process that generates code without end must not fill memory with its sites.
constexpr std::size_t most_sites_in_space = 1 << 18;

}  // namespace

SiteId Sites::at(pid_t process, SpaceId space_id, std::uint64_t address) {
  Space& space = spaces_[space_id];
  space.process = process;
  if (const auto known = space.sites.find(address); known != space.sites.end()) {
    return known->second;
  }
  if (space.sites.size() == most_sites_in_space) {
    return labeller_.site(files_.locate(process, address));
  }
  return space.sites[address] = add(space, address);
}

SiteId Sites::add(Space& space, std::uint64_t address) {
  if (space.sites.empty()) {
    files_.forget_mappings();
  }
  CodePlace place = files_.locate(space.process, address);
  if (place.file == nullptr && Clock::now() - mappings_read_ > mappings_last) {
    files_.forget_mappings();
    mappings_read_ = Clock::now();
    place = files_.locate(space.process, address);
  }
  if (place.file != nullptr) {
    return labeller_.site(place);
  }
  if (!space.names) {
    space.names.emplace(space.process);
  }
  space.unnamed.push_back(address);
  return labeller_.generated_site();
}

void Sites::name_generated_code(Space& space) {
  if (space.unnamed.empty() || !space.names) {
    return;
  }
  space.names->read_more();
  std::erase_if(space.unnamed, [&](std::uint64_t address) {
    const auto name = space.names->name_at(address);
    if (name) {
      labeller_.name_site(space.sites.at(address), *name);
    }
    return name.has_value();
  });
}

void Sites::catch_up() {
  files_.forget_mappings();
  for (auto entry = spaces_.begin(); entry != spaces_.end();) {
    auto& [id, space] = *entry;
    const bool lives = programs_.space_of(space.process) == id;
    name_generated_code(space);
    entry = lives ? std::next(entry) : spaces_.erase(entry);
  }
}

}  // namespace tessera
