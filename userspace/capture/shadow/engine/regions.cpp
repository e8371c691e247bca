#include "userspace/capture/shadow/engine/regions.h"

#include <algorithm>

namespace tessera {
namespace {

using shadow_protocol::Region;

bool starts_with_any(std::string_view path, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes,
                             [&](std::string_view prefix) { return path.starts_with(prefix); });
}

// A device file may also lie outside /dev. Its registers are then kept safe by the pagemap, which
// calls no page of such a mapping resident.
Region::Kind kind_of_region(const Mapping& mapping) {
  const std::string_view path = mapping.path;
  const bool is_private = mapping.permissions.ends_with('p');
  if (path.starts_with("[vvar")) {
    return Region::Kind::clock;
  }
  if (path.empty() || starts_with_any(path, {"[heap]", "[stack]", "[anon:"})) {
    return is_private ? Region::Kind::anonymous : Region::Kind::changing;
  }
  const bool is_memory =
      starts_with_any(path,
                      {"[vdso]", "[anon_shmem:", "/dev/zero", "/dev/shm/", "/dev/hugepages"}) ||
      (path.starts_with('/') && !starts_with_any(path, {"/dev/", "/sys/", "/proc/", "/dmabuf:"}));
  if (!is_memory) {
    return Region::Kind::device;
  }
  return is_private && mapping.permissions[1] != 'w' ? Region::Kind::constant
                                                     : Region::Kind::changing;
}

}  // namespace

std::vector<Region> regions_of(const std::vector<Mapping>& mappings) {
  const auto vdso = std::ranges::find(mappings, "[vdso]", &Mapping::path);
  std::vector<Region> regions;
  for (const Mapping& mapping : mappings) {
    if (mapping.permissions.size() != 4 || mapping.permissions.starts_with("---")) {
      continue;
    }
    Region region{.start = mapping.start,
                  .end = mapping.end,
                  .kind = kind_of_region(mapping),
                  .writable = mapping.permissions[1] == 'w',
                  .executable = mapping.permissions[2] == 'x'};
    if (region.kind == Region::Kind::constant) {
      region.origin = std::hash<std::string>()(mapping.file_key) + mapping.offset;
    } else if (region.kind == Region::Kind::clock && vdso != mappings.end()) {
      region.origin = vdso->start - mapping.start;
    }
    regions.push_back(region);
  }
  return regions;
}

}  // namespace tessera
