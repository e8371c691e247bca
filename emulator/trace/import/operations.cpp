#include "emulator/trace/import/operations.h"

#include <algorithm>
#include <array>

#include "emulator/base/names.h"
#include "emulator/trace/import/fields.h"

namespace tessera::import {
namespace {

struct Vocabulary {
  Action action;
  std::string_view words;
  /// Of compounds such as `GET_LEASE`, `ReadReq`, `DiskWrite` and `P_MEM_RD`.
  std::string_view prefixes;
  std::string_view suffixes;
};

// The two-digit numbers are SCSI's commands, and `ra` to `wfs` are blktrace's flags.
constexpr auto vocabularies = std::to_array<Vocabulary>({
    {Action::fetch, "i if inst instr instruction exec", "ifetch prefetch", "fetch"},
    {Action::read, "r rd l ld lw lookup head scan 0 08 28 88 a8 ra rm rs rsm", "read load get",
     "read _rd"},
    {Action::write,
     "w wr s st sw m modify rmw rfo wb boff add replace cas append prepend incr decr insert update "
     "post delete del remove 1 0a 2a 8a aa ws wm wsm wfs",
     "write store set put", "write _wr"},
    {Action::no_data, "flush sync fsync trim discard unmap", "", ""},
});

bool has_affix(std::string_view word, const Vocabulary& vocabulary) {
  const auto any = [](std::string_view list, auto matches) {
    return !list.empty() && std::ranges::any_of(split(list, ' '), matches);
  };
  return any(vocabulary.prefixes, [&](std::string_view part) { return word.starts_with(part); }) ||
         any(vocabulary.suffixes, [&](std::string_view part) { return word.ends_with(part); });
}

}  // namespace

Action action_of(std::string_view word) {
  const std::string lowered = lower_case(word);
  // A key or a path may start with `get` too, but it has other characters than these.
  const bool may_be_compound =
      lowered.find_first_not_of("abcdefghijklmnopqrstuvwxyz_.") == std::string::npos &&
      !lowered.ends_with("thread");
  for (const Vocabulary& vocabulary : vocabularies) {
    if (among(lowered, vocabulary.words) || (may_be_compound && has_affix(lowered, vocabulary))) {
      return vocabulary.action;
    }
  }
  return Action::unknown;
}

}  // namespace tessera::import
