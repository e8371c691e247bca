#include "emulator/trace/import/csv/by_header.h"

#include "emulator/trace/import/csv/named_table.h"
#include "emulator/trace/import/fields.h"

namespace tessera::import {
namespace {

/// The readings of a table with a given place: the likeliest, and what else its columns may mean.
class Interpretation {
 public:
  Interpretation(const NamedTable& table, Assignment place)
      : table_(table),
        place_(place),
        nuance_(table.at(place.position).nuance),
        likeliest_{.assignments = {place},
                   .hexadecimal = place.role != Role::page && start().is_bare_hexadecimal(),
                   .rows_above = table.rows_above,
                   .names = table.names,
                   .by_name = true} {
    take_operation();
    take_groups();
    take_extent();
    question_place();
    question_extent();
    for (std::size_t position = 0; position < table.names.size(); ++position) {
      if (!likeliest_.uses(position)) {
        question_unused(position);
      }
    }
    offer_additions();
  }

  [[nodiscard]] const Columns& likeliest() const { return likeliest_; }
  [[nodiscard]] const std::vector<Columns>& others() const { return others_; }
  [[nodiscard]] const std::string& doubt() const { return doubt_; }
  [[nodiscard]] bool undecided() const { return undecided_; }

 private:
  [[nodiscard]] const Column& start() const { return table_.shape[place_.position]; }
  [[nodiscard]] std::string title(std::size_t position) const {
    return likeliest_.title_of(position);
  }
  [[nodiscard]] bool is_virtual() const {
    return (place_.role == Role::address || place_.role == Role::page) && nuance_ == Nuance::none;
  }
  [[nodiscard]] bool is_block() const {
    return place_.role == Role::page && nuance_ == Nuance::block;
  }
  void take(Role role, std::size_t position) { likeliest_ = likeliest_.with(role, position); }
  void offer(Columns other, const std::string& doubt) {
    others_.push_back(std::move(other));
    doubt_ = doubt_.empty() ? doubt : doubt_;
  }

  /// Each goes with any of the readings so far.
  void offer_additions() {
    constexpr std::size_t most_offers = 12;
    for (const auto [role, position] : additions_) {
      const std::vector<Columns> earlier = others_;
      others_.push_back(likeliest_.with(role, position));
      for (const Columns& other : earlier) {
        if (!other.uses(position) && others_.size() < most_offers) {
          others_.push_back(other.with(role, position));
        }
      }
    }
  }

  void take_operation() {
    Positions found = table_.with_role(Role::op);
    for (std::size_t i = 0; i < table_.names.size(); ++i) {
      if (!table_.usual[i] && i != place_.position && table_.shape[i].has_operation_words()) {
        found.push_back(i);
      }
    }
    if (found.empty()) {
      return;
    }
    const std::size_t best =
        std::ranges::max(found, {}, [&](std::size_t i) { return table_.shape[i].operations; });
    take(Role::op, best);
    const Column& column = table_.shape[best];
    if (bare(table_.names[best]) == "opname" && column.least >= 1 && column.most <= 6) {
      // The traces of Meta's Tectonic number their kinds of get and put.
      likeliest_.words = {{Action::read, "1"},  {Action::read, "2"},  {Action::read, "5"},
                          {Action::write, "3"}, {Action::write, "4"}, {Action::write, "6"}};
    } else if (place_.role == Role::address && column.is_whole() && column.most == 2) {
      Columns as_dinero = likeliest_;
      as_dinero.words = {{Action::fetch, "2"}};
      offer(as_dinero,
            fmt::format("a 2 in {} is taken as a read, but may be a fetch", title(best)));
    }
    take_legend(table_.names[best]);
  }

  /// As in `op [put:0, get:1]`, or `op (0=read, 1=write)`.
  void take_legend(std::string name) {
    name.erase(0, name.find_first_of("([{"));
    std::ranges::replace_if(
        name, [](unsigned char c) { return std::isalnum(c) == 0; }, ' ');
    Splitter splitter;
    const Row words = splitter.words(name);
    for (std::size_t i = 0; i + 1 < words.size(); i += 2) {
      const bool code_first = parse_unsigned(words[i]).has_value();
      const std::string_view code = words[code_first ? i : i + 1];
      const Action action = action_of(words[code_first ? i + 1 : i]);
      if (parse_unsigned(code) && action != Action::unknown && action != Action::no_data) {
        likeliest_.words.emplace_back(action, code);
      }
    }
  }

  void take_groups() {
    for (std::size_t i = 0; i < table_.names.size(); ++i) {
      if (!table_.usual[i] || likeliest_.uses(i)) {
        continue;
      }
      const Role role = table_.at(i).role;
      if (role == Role::file || (place_.role == Role::offset && table_.holds_offsets(i))) {
        take(Role::file, i);
      } else if (role == Role::count ||
                 (role == Role::process && is_virtual() && !likeliest_[role])) {
        take(role, i);
      }
    }
    for (const std::size_t i : table_.with_role(Role::thread)) {
      if (place_.role == Role::address && likeliest_[Role::process] &&
          table_.at(i).nuance != Nuance::core) {
        take(Role::thread, i);
      }
    }
  }

  void take_extent() {
    const Positions found = table_.named([&](const UsualName& name) {
      return place_.role == Role::page ? name.role == Role::pages : is_extent(name.role);
    });
    if (found.empty()) {
      return;
    }
    const std::size_t first = found[0];
    const bool in_sectors = place_.role == Role::sector && table_.at(first).role == Role::length &&
                            table_.shape[first].is_whole() &&
                            !table_.shape[first].aligned(sector_size);
    take(in_sectors ? Role::sectors : table_.at(first).role, first);
    if (in_sectors) {
      offer(likeliest_.with(Role::length, first),
            fmt::format("{} is taken as a number of sectors, but may be bytes", title(first)));
    }
    for (const std::size_t other : std::span(found).subspan(1)) {
      offer(likeliest_.with(table_.at(other).role, other),
            fmt::format("both {} and {} could be the length", title(first), title(other)));
      undecided_ = true;
    }
  }

  void question_place() {
    const auto suspect = [&](Role role, std::string_view but) {
      offer(likeliest_.with(role, place_.position),
            fmt::format("{} is taken as {}, but {}", title(place_.position),
                        roles[raw(place_.role)].meaning, but));
    };
    if (place_.role == Role::page && nuance_ != Nuance::object && nuance_ != Nuance::serial &&
        !is_block() && start().looks_like_addresses()) {
      suspect(Role::address, "its numbers look like byte addresses");
    } else if (place_.role == Role::sector && start().distinct > 2 &&
               start().aligned(sector_size)) {
      suspect(Role::offset, "its numbers look like bytes");
    } else if (place_.role == Role::address && start().content == Content::decimal &&
               start().padded) {
      Columns hexadecimal = likeliest_;
      hexadecimal.hexadecimal = true;
      offer(hexadecimal,
            fmt::format("{} may be hexadecimal, though it has no letter", title(place_.position)));
      undecided_ = !start().surely_decimal;
    } else if ((place_.role == Role::address || place_.role == Role::offset) &&
               !likeliest_[Role::length] && start().is_whole() && start().distinct > 4 &&
               start().most < raw(base_page)) {
      suspect(Role::page, "all its numbers are within one page");
    }
  }

  /// Block traces often call a sector an offset.
  void question_extent() {
    constexpr std::uint64_t sectors_in_page = raw(base_page) / sector_size;
    const auto position = likeliest_[Role::length];
    if (place_.role != Role::offset || !position || start().aligned(sector_size)) {
      return;
    }
    const Column& length = table_.shape[*position];
    const Columns in_sectors = likeliest_.with(Role::sector, place_.position);
    const std::string doubt =
        fmt::format("{} is taken as bytes, but may be sectors", title(place_.position));
    if (length.aligned(sector_size)) {
      offer(in_sectors, doubt);
    } else if (length.most <= 16 * sector_size &&
               length.share([](std::uint64_t size) { return size % sectors_in_page == 0; }) > 0.2) {
      offer(in_sectors.with(Role::sectors, *position), doubt);
    }
  }

  /// A name that is not a usual one may still hint at a role.
  void question_unused(std::size_t position) {
    const Column& column = table_.shape[position];
    const std::string doubt =
        fmt::format("{} is not used, but may change the counts", title(position));
    const auto hints = [&](std::string_view parts, std::string_view unless) {
      return table_.mentions(position, parts) && !table_.mentions(position, unless);
    };
    const auto suggest = [&](Role role, bool plausible) {
      if (plausible && (role == Role::file || !likeliest_[role])) {
        doubt_ = doubt_.empty() ? doubt : doubt_;
        additions_.push_back({role, position});
      }
    };
    if (column.content == Content::decimal && column.most > 1 && !column.rising) {
      if (hints("size len bytes sectors blocks nblk nlb count cnt", "key idsize")) {
        question_size(position, doubt);
      }
      suggest(Role::count, hints("count cnt repeat freq times weight", "stamp account counter"));
    }
    if (column.distinct > 1 && column.content != Content::real) {
      constexpr std::string_view measures = "size len time latency type";
      suggest(Role::file, hints("dev disk vol lun file inode drive minor partition", measures) ||
                              may_hold_ranges(position));
      suggest(Role::process, is_virtual() && hints("pid proc comm app task space", measures));
      suggest(Role::thread, place_.role == Role::address && hints("tid thread cpu core", measures));
    }
  }

  /// Whether a vaguer name, such as `id` or `host`, may say what a disk's range lies in. It does
  /// not where an object already does.
  [[nodiscard]] bool may_hold_ranges(std::size_t position) const {
    const Column& column = table_.shape[position];
    const auto file = likeliest_[Role::file];
    const bool of_disk = place_.role == Role::offset || place_.role == Role::sector || is_block();
    const bool vague = table_.mentions(position, "unit space fd host server") ||
                       among(bare(table_.names[position]), "id key object url");
    return of_disk && vague && column.distinct < column.filled &&
           !(file && table_.holds_offsets(*file));
  }

  /// Whichever units would suit the column, and the place beside it.
  void question_size(std::size_t position, const std::string& doubt) {
    const Column& size = table_.shape[position];
    const Role unit = size.aligned(sector_size) ? Role::length : Role::sectors;
    if (std::ranges::count_if(likeliest_.assignments, is_extent, &Assignment::role) > 0 ||
        !start().is_whole()) {
      return;
    }
    if (is_block()) {
      const std::string as_id =
          fmt::format("{} is taken as an id, as libCacheSim takes it, so {} is not used",
                      title(place_.position), title(position));
      offer(likeliest_.with(Role::sector, place_.position).with(unit, position), as_id);
      offer(likeliest_.with(unit == Role::length ? unit : Role::pages, position), as_id);
      if (start().aligned(sector_size)) {
        offer(likeliest_.with(Role::offset, place_.position).with(Role::length, position), as_id);
      }
    } else if (place_.role != Role::page) {
      offer(likeliest_.with(place_.role == Role::sector ? unit : Role::length, position), doubt);
    } else if (nuance_ == Nuance::none || nuance_ == Nuance::physical) {
      if (size.most > raw(base_page) || !size.aligned(sector_size)) {
        offer(likeliest_.with(size.most < sector_size ? Role::pages : Role::length, position),
              doubt);
      }
    }
  }

  const NamedTable& table_;
  Assignment place_;
  Nuance nuance_;
  Columns likeliest_;
  std::vector<Columns> others_;
  std::vector<Assignment> additions_;  // Roles that unused columns may have.
  std::string doubt_;
  bool undecided_ = false;
};

/// The columns that could say what is touched.
Positions places_in(const NamedTable& table) {
  NamedTable without_containers = table;
  for (std::size_t i = 0; i < table.names.size(); ++i) {
    if (table.holds_offsets(i)) {
      without_containers.usual[i].reset();
    }
  }
  return without_containers.named([](const UsualName& name) { return is_place(name.role); });
}

}  // namespace

Proposals propose_by_header(const Sample& sample) {
  const auto row = find_header(sample);
  if (!row) {
    return {};
  }
  const bool commented = is_comment(sample.lines[*row]);
  const NamedTable table(sample, names_in(sample, *row).value_or(Cells()),
                         std::max(*row + 1, commented ? sample.first_data : 0));
  const Positions places = places_in(table);
  Proposals proposals;
  for (const std::size_t place : places) {
    const Interpretation found(table, {table.at(place).role, place});
    proposals.push_back({.reading = reading_of(sample, found.likeliest()),
                         .evidence = Evidence::header,
                         .doubt = found.doubt(),
                         .undecided = found.undecided()});
    for (const Columns& other : found.others()) {
      proposals.push_back({.reading = reading_of(sample, other)});
    }
  }
  Proposal& first = proposals.front();
  const Column& start = table.shape[places[0]];
  const std::string title = excerpt(table.names[places[0]]);
  // A comment above a list of pages is as likely to be a remark as a header.
  const bool is_remark = commented && table.shape.width == 1;
  if (places.size() > 1) {
    first.doubt = fmt::format("both {} and {} could say what is touched", title,
                              excerpt(table.names[places[1]]));
    first.undecided = true;
  } else if (table.at(places[0]).nuance == Nuance::serial && table.shape.width > 1 &&
             start.rising && start.distinct == start.filled) {
    first.evidence = Evidence::lines;
    first.doubt = fmt::format("{} is taken as an id, but may only number the rows", title);
  } else if (is_remark && table.at(places[0]).role == Role::page) {
    first.evidence = Evidence::content;
  } else if (is_remark && start.is_whole() && !start.is_bare_hexadecimal()) {
    proposals.insert(
        proposals.begin(),
        {.reading = {{.format = "pages"}, "each line is a page"},
         .evidence = Evidence::header,
         .doubt = fmt::format("it is taken as a list of pages, but its comment says {}", title)});
  }
  return proposals;
}

std::optional<std::pair<Columns, std::size_t>> fuller_reading(const Sample& sample,
                                                              const Columns& columns) {
  if (columns.place().position >= columns.names.size()) {
    return std::nullopt;
  }
  const NamedTable table(sample, columns.names, columns.rows_above);
  const Interpretation found(table, columns.place());
  std::vector<Columns> readings{found.likeliest()};
  readings.insert(readings.end(), found.others().begin(), found.others().end());
  for (const Columns& reading : readings) {
    for (const auto [role, position] : reading.assignments) {
      if (!columns.uses(position) && !roles[raw(role)].meaning.empty()) {
        return std::pair(reading, position);
      }
    }
  }
  return std::nullopt;
}

}  // namespace tessera::import
