#include "emulator/trace/import/csv/layouts.h"

#include <fmt/format.h>

#include "emulator/trace/import/csv/header.h"
#include "emulator/trace/import/fields.h"

namespace tessera::import {
namespace {

/// `kinds` has a letter for each column: `d` is a whole decimal number, `n` any decimal number,
/// `o` an operation in words, and `?` anything.
bool has_columns(const Shape& shape, std::string_view kinds) {
  const auto fits = [](const Column& column, char kind) {
    return kind == '?' || (kind == 'o' && column.has_operation_words()) ||
           (kind != 'o' && column.content == Content::decimal) ||
           (kind == 'n' && column.content == Content::real);
  };
  return shape.width == kinds.size() && std::ranges::equal(shape.columns, kinds, fits);
}

Agreement clear_if(bool holds) { return holds ? Agreement::clear : Agreement::none; }

bool is_clock(const Column& column) { return column.falls * 4 <= column.filled; }

bool counts_sectors(const Column& column) {
  return column.most > 0 && column.most <= 1U << 16U && !column.aligned(sector_size);
}

/// device, R or W, offset, length, microseconds since 1970
Agreement check_alibaba(const Sample& sample) {
  const Shape& shape = sample.shape;
  return clear_if(has_columns(shape, "doddd") && shape[0].most < 1U << 20U && !shape[0].rising &&
                  shape[2].aligned(sector_size) && shape[3].aligned(sector_size) &&
                  shape[3].least > 0 && shape[3].most <= 2U << 20U &&
                  shape[4].least > 1'000'000'000'000'000 && is_clock(shape[4]));
}

/// seconds since 1970, sector, sectors, 0 for a read or 1 for a write, volume
Agreement check_tencent(const Sample& sample) {
  const Shape& shape = sample.shape;
  if (!has_columns(shape, "ddddd") || !counts_sectors(shape[2]) || shape[3].most > 1) {
    return Agreement::none;
  }
  Cells names = names_above(sample, sample.first_data);
  std::erase(names, "");
  if (bare(fmt::to_string(fmt::join(names, ","))) == "timestamp,offset,size,iotype,volumeid") {
    return Agreement::certain;
  }
  const bool dated = shape[0].least > 1'000'000'000 && shape[0].most < 2'000'000'000;
  if (!dated || !is_clock(shape[0])) {
    return Agreement::weak;
  }
  return shape[2].most > 8 && shape[2].share([](std::uint64_t size) { return size % 8 == 0; }) > 0.5
             ? Agreement::clear
             : Agreement::likely;
}

/// nanoseconds, pid, program, sector, sectors, R or W, major, minor, hash of the content
Agreement check_fiu(const Sample& sample) {
  return clear_if(has_columns(sample.shape, "dd?ddodd?") && counts_sectors(sample.shape[4]));
}

/// seconds since 1970, response time, R or W, LUN, offset, length
Agreement check_systor(const Sample& sample) {
  const Shape& shape = sample.shape;
  return clear_if(has_columns(shape, "nnoddd") && shape[1].content == Content::real &&
                  shape[3].most < 256 && shape[4].aligned(sector_size) &&
                  shape[5].aligned(sector_size) && shape[5].least > 0);
}

/// seconds, key, size of the key, size of the value, client, operation, time to live
Agreement check_twitter(const Sample& sample) {
  const Shape& shape = sample.shape;
  if (!has_columns(shape, "d?dddod") || !is_clock(shape[0]) || shape[2].most > 256) {
    return Agreement::none;
  }
  const auto is_memcached = [](const Cells& row) {
    return row.size() > 5 && among(row[5], "get gets set add");
  };
  return clear_if(std::ranges::any_of(sample.rows, is_memcached));
}

/// time, device, sector, sectors, flags whose lowest bit is set for a read
Agreement check_disksim(const Sample& sample) {
  const Shape& shape = sample.shape;
  if (!has_columns(shape, "ndddd") || !is_clock(shape[0]) || shape[1].most >= 1U << 10U ||
      !counts_sectors(shape[3]) || shape[4].most > 3) {
    return Agreement::none;
  }
  // The sizes of loads and stores are small powers of two as well, but none is so large.
  const bool of_disk = shape[3].most > 64 && shape[3].aligned(2) && !shape[2].aligned(sector_size);
  if (shape[3].least == 0 || shape[2].distinct < shape[3].distinct) {
    return Agreement::weak;
  }
  return of_disk ? Agreement::clear : Agreement::likely;
}

/// instructions skipped, the address read, and perhaps an address written back
Agreement check_ramulator(const Sample& sample) {
  const Shape& shape = sample.shape;
  const bool writes_back = shape.columns.size() == 3;
  const auto has_addresses = [](const Column& column) {
    return column.content == Content::decimal && column.most >= raw(base_page);
  };
  if (shape.width < 2 || shape.columns.size() > 3 || shape[0].content != Content::decimal ||
      shape[0].rising || !has_addresses(shape[1]) || (writes_back && !has_addresses(shape[2]))) {
    return Agreement::none;
  }
  const bool aligned = shape[1].aligned(4) && shape[0].most < shape[1].most;
  if (writes_back && shape[2].filled < shape.rows) {
    return aligned ? Agreement::clear : Agreement::likely;
  }
  return aligned && !writes_back && shape[0].distinct > 8 ? Agreement::likely : Agreement::weak;
}

// DiskSim's times are in milliseconds and MQSim's in nanoseconds, so they are left out.
constexpr auto all_layouts = std::to_array<TableLayout>({
    {"alibaba", "Alibaba's block traces", "file=1,op=2,offset=3,length=4,time=5,time-unit=us",
     check_alibaba},
    {"tencent", "Tencent's block traces", "time=1,sector=2,sectors=3,op=4,file=5", check_tencent},
    {"fiu", "FIU's block traces",
     "time=1,time-unit=ns,process=2,sector=4,sectors=5,op=6,file=7,file=8", check_fiu},
    {"systor", "the SYSTOR '17 block traces", "time=1,op=3,file=4,offset=5,length=6", check_systor},
    {"twitter", "Twitter's cache traces", "time=1,page=2,op=6", check_twitter},
    {"disksim", "DiskSim and MQSim", "file=2,sector=3,sectors=4,op=5,reads=1/3,writes=0/2",
     check_disksim},
    {"ramulator", "Ramulator's CPU traces", "address=2,writeback=3", check_ramulator},
});

}  // namespace

std::span<const TableLayout> layouts() { return all_layouts; }

Proposals propose_layouts(const Sample& sample) {
  constexpr std::array evidence{Evidence::possible, Evidence::possible, Evidence::lines,
                                Evidence::lines, Evidence::telling_lines};
  Proposals proposals;
  for (const TableLayout& layout : all_layouts) {
    if (const Agreement agreement = layout.check(sample); agreement != Agreement::none) {
      const std::string meaning = fmt::format("it has the layout of {}", layout.owner);
      proposals.push_back(
          {.reading = {{.format = std::string(layout.name)}, meaning},
           .evidence = evidence[raw(agreement)],
           .lines = sample.shape.rows,
           .doubt = agreement == Agreement::likely ? meaning + ", but so may other tables" : ""});
    }
  }
  return proposals;
}

}  // namespace tessera::import
