#include "emulator/trace/import/csv/header.h"

#include "emulator/base/names.h"
#include "emulator/trace/import/fields.h"

namespace tessera::import {
namespace {

// A time has no usual unit, so it is taken only when it is asked for.
constexpr auto usual_names = std::to_array<UsualName>({
    {Role::page, 0, "page pageid pagenumber pageno vpn"},
    {Role::page, 0, "pfn", Nuance::physical},
    {Role::page, 0, "lbn block blockid", Nuance::block},
    {Role::page, 0, "objid objectid", Nuance::object},
    {Role::address, 0, "address addr vaddr virtualaddress"},
    {Role::offset, 0, "offset byteoffset"},
    {Role::page, 1, "pagenum pgno virtualpage"},
    {Role::page, 1, "ppn lpn", Nuance::physical},
    {Role::page, 1, "blockno blocknum blocknumber blkno", Nuance::block},
    {Role::address, 1, "va ea virtaddr memaddr memaddress memoryaddress dataaddr dataaddress"},
    {Role::address, 1, "paddr physaddr physicaladdress", Nuance::physical},
    {Role::offset, 1, "iooffset fileoffset offsetbytes startoffset"},
    {Role::sector, 1, "sector lba slba startsector startlba sectornumber sectoroffset"},
    {Role::page, 2, "key object", Nuance::object},
    {Role::page, 2, "id", Nuance::serial},
    {Role::page, 3, "url item itemid obj cachekey objectkey keyhash", Nuance::object},
    {Role::length, 0, "length len size bytes iosize"},
    {Role::length, 1, "nbytes sizebytes requestsize reqsize accesssize transfersize"},
    {Role::sectors, 1, "sectors nsectors nrsector nrsectors numsectors sectorcount"},
    {Role::pages, 1, "pages npages nrpages numpages pagecount"},
    {Role::file, 0,
     "file filename filepath path fileid inode ino disk diskid disknumber device deviceid dev "
     "devid devno volume volumeid vol volid lun asu rsshardid"},
    {Role::process, 0, "pid tgid process processid procid asid"},
    {Role::thread, 0, "tid thread threadid"},
    {Role::thread, 0, "cpu cpuid core coreid", Nuance::core},
    {Role::count, 0, "opcount repeat repeats repeatcount"},
    {Role::op, 0, "op opcode operation rw r/w type iotype opname optype accesstype iswrite"},
});

constexpr std::string_view opening_brackets = "([{";

/// As in `op [put:0, get:1], id`, where the comma in brackets divides nothing.
Cells split_outside_brackets(std::string_view text, std::string_view marks) {
  Cells cells(1);
  int depth = 0;
  for (const char c : text) {
    depth += opening_brackets.find(c) != std::string_view::npos ? 1 : 0;
    depth -= depth > 0 && (c == ')' || c == ']' || c == '}') ? 1 : 0;
    if (depth == 0 && marks.find(c) != std::string_view::npos) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) {
    cell = std::string(trim(cell));
  }
  std::erase(cells, "");
  return cells;
}

bool names_a_place(const std::optional<Cells>& names) {
  return names && std::ranges::any_of(*names, [](const std::string& name) {
           const auto usual = look_up(name);
           return usual && is_place(usual->role);
         });
}

}  // namespace

std::string bare(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters, [](char c) { return c == '_' || c == '-' || c == ' ' || c == '#'; });
  return letters;
}

std::optional<UsualName> look_up(std::string_view name) {
  std::string letters = bare(name.substr(0, name.find_first_of(opening_brackets, 1)));
  std::erase_if(letters, [](char c) { return c == '[' || c == ']' || c == '<' || c == '>'; });
  const auto* found = std::ranges::find_if(
      usual_names, [&](const UsualName& usual) { return among(letters, usual.spellings); });
  if (found == usual_names.end()) {
    return std::nullopt;
  }
  UsualName usual = *found;
  if (lower_case(name).find("sector") != std::string::npos) {
    usual.role = usual.role == Role::length ? Role::sectors : usual.role;
    usual.role = is_place(usual.role) ? Role::sector : usual.role;
  }
  return usual;
}

std::size_t rows_that_may_be_a_header(const Sample& sample) {
  constexpr std::size_t at_least = 20;
  return std::min(sample.rows.size(), std::max(at_least, sample.first_data + 1));
}

std::optional<Cells> names_in(const Sample& sample, std::size_t row) {
  const auto fits = [&](const Cells& names) {
    return names.size() >= sample.shape.width && names.size() <= sample.shape.columns.size();
  };
  if (!is_comment(sample.lines[row])) {
    // Any title has words, so where spaces divide the cells, their number has to agree.
    const bool may_be_a_title = sample.delimiter == ' ' && !fits(sample.rows[row]);
    return may_be_a_title ? std::nullopt : std::optional(sample.rows[row]);
  }
  std::string_view text = sample.lines[row];
  text.remove_prefix(std::min(text.find_first_not_of("#%/ \t"), text.size()));
  const std::size_t colon = text.find(':');  // As in `# Format: a b`.
  const std::string_view after_label =
      colon < text.find_first_of(",([{") ? text.substr(colon + 1) : text;
  for (const std::string_view part : {after_label, text}) {
    for (const std::string_view marks : {",;|\t", " \t"}) {
      if (Cells names = split_outside_brackets(part, marks); fits(names)) {
        return names;
      }
    }
  }
  return std::nullopt;
}

Cells names_above(const Sample& sample, std::size_t row) {
  const auto names =
      row > 0 && row <= sample.rows.size() ? names_in(sample, row - 1) : std::nullopt;
  return names && names->size() >= sample.shape.columns.size() ? *names : Cells();
}

std::optional<std::size_t> find_header(const Sample& sample) {
  const std::size_t end = rows_that_may_be_a_header(sample);
  const auto is_header = [&](std::size_t row) {
    const bool is_data = (row > 0 || sample.delimiter == ' ') && sample.has_its_numbers(row);
    return !is_data && names_a_place(names_in(sample, row));
  };
  for (std::size_t row = 0; row < end; ++row) {
    // A title just above the header may have a usual name too.
    if (is_header(row) && !(row + 1 < end && is_header(row + 1))) {
      return row;
    }
  }
  return std::nullopt;
}

}  // namespace tessera::import
