#include "userspace/report/columns.h"

#include <fmt/core.h>

#include <cmath>

#include "emulator/base/names.h"
#include "emulator/trace/traits.h"

namespace tessera {
namespace {

// How a value looks in a table.

std::string as_text(const Json& value, Result /*result*/) { return value; }
std::string as_count(const Json& value, Result /*result*/) {
  return value.is_null()           ? "?"
         : value.is_number_float() ? with_commas(std::llround(value.get<double>()))
                                   : with_commas(value);
}
std::string as_count_if_any(const Json& value, Result result) {
  return value.is_null() ? "-" : as_count(value, result);
}
std::string as_share(const Json& value, Result /*result*/) {
  return value.is_null() ? "?" : percent(value);
}
std::string as_rate(const Json& value, Result /*result*/) {
  return value.is_null() ? "?" : fmt::format("{:.{}f}", value.get<double>(), value < 1 ? 3 : 2);
}
std::string as_bytes(const Json& value, Result /*result*/) {
  return rounded_bytes(Bytes{value.get<std::uint64_t>()});
}
std::string as_reduction(const Json& value, Result result) {
  return result.is_baseline() ? "baseline" : as_share(value, result);
}
std::string as_interval(const Json& ends, Result result) {
  return ends.is_null() || result.is_baseline() ? "" : percent(ends[0]) + " to " + percent(ends[1]);
}
std::string as_counts(const Json& ends, Result result) {
  return as_count(ends[0], result) + " to " + as_count(ends[1], result);
}
std::string as_fullness(const Json& value, Result /*result*/) {
  return value.is_null() ? "no conflict" : percent(value);
}
std::string as_bloat(const Json& bytes, Result result) {
  return bytes.is_null() ? ""
                         : fmt::format("{} ({})", as_bytes(bytes, result),
                                       percent(result.row.cost->bloat_share));
}

enum Outputs : std::uint8_t { neither = 0, json = 1, csv = 2, both = 3 };

struct Column {
  std::string_view key;  ///< In JSON, `a/b` is `b` within `a`.
  Outputs in_reports;    ///< Tables and the other commands choose their columns by key.
  Json (*value)(Result);
  std::string_view heading;
  std::string (*shown)(const Json&, Result) = as_count;
  std::string_view csv_names;  ///< If not the key. A pair of values has two.
};

struct Group {
  bool (*applies)(Result);
  std::vector<Column> columns;
};

Json json_of(std::optional<Interval> interval) {
  return interval ? Json{interval->low, interval->high} : Json();
}

std::uint64_t reach_of(const LevelSpec& level) {
  const double bytes = 1.0 * level.size * level.granularity.arity * raw(level.granularity.page);
  return static_cast<std::uint64_t>(std::min(bytes, 0x1p63));
}

// An expression in `row` and its `projection`.
#define OF(...)                                              \
  [](Result result) -> Json {                                \
    [[maybe_unused]] const auto& [projection, row] = result; \
    return __VA_ARGS__;                                      \
  }
#define IF(...) [](Result whole) -> bool { return (OF(static_cast<bool>(__VA_ARGS__)))(whole); }

// The order is that of CSV's columns, so a new one goes last.
// clang-format off
const std::vector<Group> groups{
  {IF(true), {
    {"stream", csv, OF(name_of(projection.stream.kind)), "stream", as_text},
    {"source", csv, OF(projection.stream.source)},
    {"fidelity", csv, OF(name_of(projection.stream.fidelity))},
    {"references", csv, OF(projection.census.references)},
    {"distinct_pages", csv, OF(projection.census.distinct_pages)},
    {"lost", csv, OF(projection.census.lost)},
    {"truncated", csv, OF(projection.truncated)},
    {"warmup", csv, OF(projection.warmup)},
    {"name", both, OF(row.name), "design", as_text},
    {"spec", both, OF(row.spec.text), "spec", as_text},
    {"design", neither, OF(row.spec.last().design)},
    {"size", neither, OF(row.spec.last().size)},
    {"misses", both, OF(row.too_small ? Json() : Json(row.misses)), "misses"},
    {"miss_ratio", neither, OF(row.too_small ? Json() : or_null(projection.miss_ratio(row.misses))),
     "miss ratio", as_share},
    {"reduction", both, OF(or_null(row.reduction)), "reduction", as_reduction}}},
  {IF(StreamTraits(projection.stream).has_gaps), {
    {"interval", both, OF(json_of(row.interval)), "95% interval", as_interval,
     "interval_low,interval_high"}}},
  {IF(true), {
    {"slots_checked", both, OF(row.spec.slots_checked()), "slots checked"}}},
  {IF(row.seeds), {
    {"seeds/count", csv, OF(row.seeds->misses.size()), "seeds", as_count, "seeds"},
    {"seeds/misses", json, OF(row.seeds->misses)},
    {"seeds/mean", both, OF(row.seeds->mean), "mean misses", as_count, "mean_misses"},
    {"seeds/interval", both, OF(json_of(row.seeds->interval)), "95% interval", as_counts,
     "mean_low,mean_high"},
    {"seeds/reduction", json, OF(or_null(row.seeds->reduction)), "mean reduction", as_share}}},
  {IF(row.explanation), {
    {"cold", both, OF(row.explanation->diagnosis.cold), "cold"},
    {"capacity", both, OF(row.explanation->diagnosis.capacity), "capacity"},
    {"conflict", both, OF(row.explanation->diagnosis.conflict), "conflict"},
    {"bad_evictions", both, OF(or_null(row.bad_evictions())), "bad evictions", as_count_if_any},
    {"twin_misses", json, OF(row.explanation->diagnosis.twin_misses)},
    {"evictions", json, OF(row.explanation->diagnosis.evictions), "swapped out"},
    {"twin_evictions", json, OF(row.explanation->diagnosis.twin_evictions), "by full LRU"},
    {"full_at_first_eviction", json, OF(or_null(row.explanation->diagnosis.full_at_first_eviction)),
     "full at first conflict", as_fullness}}},
  {IF(row.explanation && row.explanation->bins), {
    {"bins/count", json, OF(row.explanation->bins->bins), "bins"},
    {"bins/mean", json, OF(row.explanation->bins->mean)},
    {"bins/deviation", json, OF(row.explanation->bins->deviation)},
    {"bins/least", json, OF(row.explanation->bins->least)},
    {"bins/median", json, OF(row.explanation->bins->median), "median misses"},
    {"bins/most", json, OF(row.explanation->bins->most), "most"},
    {"bins/hottest_tenth", json, OF(row.explanation->bins->hottest_tenth), "hottest tenth", as_share}}},
  {IF(row.explanation && row.explanation->diagnosis.sink_slots > 0), {
    {"sink/hits", json, OF(row.explanation->diagnosis.sink_hits), "sink hits"},
    {"sink/occupied", json, OF(row.explanation->diagnosis.sink_occupied)},
    {"sink/slots", json, OF(row.explanation->diagnosis.sink_slots)},
    {"sink/full", neither,
     OF(1.0 * row.explanation->diagnosis.sink_occupied / row.explanation->diagnosis.sink_slots),
     "sink full", as_share}}},
  {IF(row.traffic), {
    {"pages_fetched", both, OF(row.traffic->fetched), "pages fetched"},
    {"cold_misses", both, OF(row.traffic->cold_misses), "cold misses"},
    {"warm_misses", neither, OF(row.misses - row.traffic->cold_misses), "other misses"},
    {"warm_reduction", both, OF(or_null(row.traffic->warm_reduction)), "their reduction", as_reduction}}},
  {IF(row.cost), {
    {"reach", neither, OF(reach_of(row.spec.last())), "reach", as_bytes},
    {"entry_bits", json, OF(row.cost->entry_bits), "bits an entry"}}},
  {IF(row.cost && row.spec.last().granularity.page != base_page), {
    {"bloat_bytes", json, OF(or_null(row.cost->bloat)), "memory bloat", as_bloat}}},
  {IF(projection.instructions), {
    {"mpki", both, OF(or_null(row.mpki)), "MPKI", as_rate}}},
};
// clang-format on
#undef IF
#undef OF

std::pair<const Group&, const Column&> find_column(std::string_view key) {
  for (const Group& group : groups) {
    if (const auto column = std::ranges::find(group.columns, key, &Column::key);
        column != group.columns.end()) {
      return {group, *column};
    }
  }
  throw std::logic_error(fmt::format("there is no column {}", key));
}

}  // namespace

Json model_json(Result result) {
  Json model;
  for (const Group& group : groups) {
    for (const Column& column : group.columns) {
      if ((column.in_reports & json) != 0 && group.applies(result)) {
        model[Json::json_pointer(fmt::format("/{}", column.key))] = column.value(result);
      }
    }
  }
  return model;
}

Json csv_fields(Result result) {
  Json fields;
  for (const Group& group : groups) {
    for (const Column& column : group.columns) {
      Json value = group.applies(result) ? column.value(result) : Json();
      const auto names = split(column.csv_names.empty() ? column.key : column.csv_names, ',');
      for (std::size_t i = 0; i < names.size() && (column.in_reports & csv) != 0; ++i) {
        fields[std::string(names[i])] = value.is_array() ? value[i] : value;
      }
    }
  }
  return fields;
}

Json fields_of(Result result, ColumnKeys keys) {
  Json fields;
  for (const std::string_view key : keys) {
    const auto [group, column] = find_column(key);
    fields[std::string(key)] = group.applies(result) ? column.value(result) : Json();
  }
  return fields;
}

Table table_of(const Projection& projection, ColumnKeys keys, bool (*wanted)(Result)) {
  Table table{{Cells()}};
  for (const std::string_view key : keys) {
    table.rows[0].emplace_back(find_column(key).second.heading);
    table.alignment += find_column(key).second.shown == as_text ? '<' : '>';
  }
  for (const RowResult& row : projection.rows) {
    const Result result{projection, row};
    Cells cells;
    for (const std::string_view key : keys) {
      const auto [group, column] = find_column(key);
      cells.push_back(group.applies(result) ? column.shown(column.value(result), result) : "");
    }
    if (std::ranges::count(cells, "") + 1 < std::ssize(cells) &&
        (wanted == nullptr || wanted(result))) {
      table.rows.push_back(std::move(cells));
    }
  }
  return table;
}

}  // namespace tessera
