// Files as people bring them. Each is read right, or its user is offered the right reading.
#include <fmt/format.h>

#include <random>

#include "emulator/base/names.h"
#include "tests/support/program.h"
#include "tests/support/property.h"
#include "tests/support/readings.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// What a row says, in whichever terms a layout uses.
struct TraceRow {
  std::uint64_t row;
  bool write;
  std::uint64_t group;  // A device or a process.
  std::uint64_t id;
  std::uint64_t address;
  std::uint64_t width;  // Of a load or a store.
  std::uint64_t sector;
  std::uint64_t sectors;
  std::uint64_t count;

  [[nodiscard]] bool is_fetch() const { return row % 4 == 1; }
  [[nodiscard]] std::uint64_t victim() const { return address + 0x20000; }

  /// `pattern` names the fields, as in `{rw} {address:x}`.
  [[nodiscard]] std::string as(const std::string& pattern) const {
    using fmt::arg;
    const auto word = [&](const char* read, const char* written) { return write ? written : read; };
    return fmt::format(
        fmt::runtime(pattern), arg("row", row), arg("tick", row * 10),
        arg("second", 1'538'000'000 + row / 3), arg("rw", word("R", "W")),
        arg("word", word("READ", "WRITE")), arg("bit", word("0", "1")),
        arg("inverse", word("1", "0")),
        arg("kv", word(row % 2 == 0 ? "get" : "gets", row % 2 == 0 ? "cas" : "add")),
        arg("lease", word("GET_LEASE", "SET")), arg("scsi", word("28", "2a")),
        arg("dram", is_fetch() ? "IFETCH" : word("READ", "WRITE")), arg("group", group),
        arg("pid", 4000 + 7 * group), arg("id", id),
        arg("signed", static_cast<std::int32_t>(id * 2654435761U)),
        arg("letter", static_cast<char>('G' + id % 100)), arg("object", 300 + id * id % 977),
        arg("address", address), arg("width", width), arg("sector", sector),
        arg("sectors", sectors), arg("offset", sector * 512), arg("bytes", sectors * 512),
        arg("count", count), arg("gap", id * 7 % 23), arg("value", word("", ",0x7f")),
        arg("victim", write ? fmt::format(" {}", victim()) : ""));
  }
};

std::vector<TraceRow> random_rows(std::uint32_t seed, std::size_t count) {
  std::mt19937 random(seed);
  std::vector<TraceRow> rows;
  for (std::uint64_t row = 0; row < count; ++row) {
    const std::uint64_t id = random() % 12;
    const std::uint64_t width = 4U << random() % 2;
    rows.push_back({row, random() % 3 == 0, random() % 3, 100 + id,
                    0x1063'0000 + id * 4096 + random() % 512 * 8, width, 70'000 + id * 40,
                    8U << random() % 3, 1 + random() % 4});
  }
  return rows;
}

/// Which of the fields a layout means.
enum Meaning : unsigned {
  by_id = 0,
  by_address = 1,
  by_range = 2,
  grouped = 4,
  repeated = 8,
  with_fetches = 16,
  with_victims = 32,
};

Touches meant_by(const std::vector<TraceRow>& rows, unsigned meaning) {
  TouchList list;
  for (const TraceRow& row : rows) {
    const std::uint64_t space = (meaning & grouped) != 0 ? row.group : 0;
    for (std::uint64_t i = 0; i < ((meaning & repeated) != 0 ? row.count : 1); ++i) {
      if ((meaning & by_range) != 0) {
        list.add_bytes(space, row.sector * 512, row.sectors * 512);
      } else if ((meaning & with_fetches) == 0 || !row.is_fetch()) {
        list.add(space, (meaning & by_address) != 0 ? row.address / 4096 : row.id);
      }
    }
    if ((meaning & with_victims) != 0 && row.write) {
      list.add(space, row.victim() / 4096);
    }
  }
  return list.touches();
}

std::string written_as(const std::vector<TraceRow>& rows, const std::string& header,
                       const std::string& pattern) {
  std::string text = header.empty() ? "" : header + "\n";
  for (const TraceRow& row : rows) {
    text += row.as(pattern);
  }
  return text;
}

/// Whether some offer gives `meant`. Each must work when it is passed back, and count what it said.
bool offers(const std::string& text, const Doubt& doubt, const Touches& meant) {
  bool found = false;
  for (const auto& [reading, counts] : doubt.offers) {
    if (counts.stopped_early) {  // It may stand for billions of references.
      continue;
    }
    const Touches touches = touches_in(text, reading.options);
    if (doubt_about(text, reading.options) || touches.size() != counts.references) {
      return false;
    }
    found = found || touches == meant;
  }
  return found;
}

enum class Rule : std::uint8_t { in_silence, read, read_or_ask };

struct KnownShape {
  Rule rule;
  unsigned meaning;
  std::string header;
  std::string pattern;
  std::string columns;
};

const std::vector<KnownShape> known_shapes{
    // Courses and DRAM simulators.
    {Rule::in_silence, by_address, "", "{rw} {address:x}\n"},
    {Rule::in_silence, by_address, "", "{address:08x} {rw}\n"},
    {Rule::in_silence, by_address, "", "{rw}\t{address:#x}\n"},
    {Rule::in_silence, by_address, "", "{rw}:{width}:{address:x}\n"},
    {Rule::in_silence, by_address, "", "{rw} {address:#x},{width}\n"},
    {Rule::in_silence, by_address, "", "{rw},{address:#x}{value}\n"},
    {Rule::in_silence, by_address | with_fetches, "", "0x{address:08X} {dram} {tick}\n"},
    {Rule::in_silence, by_address | with_victims, "", "{gap} {address}{victim}\n"},
    {Rule::in_silence, by_address, "", "{address:#x} {word} {tick}\n", "address=1"},
    {Rule::in_silence, by_address | with_fetches, "", "0x{address:08X} {dram} {tick}\n",
     "address=1,op=2"},
    {Rule::in_silence, by_address, "", "{rw},{address:#x}{value}\n", "address=2,op=1"},
    {Rule::in_silence, by_address, "", "a b c d e f g h i {address} {rw}\n", "address=10,op=11"},
    {Rule::in_silence, by_address | grouped, "pid,op,address", "{pid},{rw},{address:#x}\n"},
    {Rule::read, by_address, "", "{rw} {address} 8\n"},
    {Rule::read, by_address, "", "{address:x}\n"},
    {Rule::read_or_ask, by_address, "", "0x7ffc{address:x}\n"},
    {Rule::read_or_ask, by_address, "", "{bit} {address}\n"},
    {Rule::read_or_ask, by_address | grouped, "", "{pid} {rw} {address:x}\n"},
    // Keys.
    {Rule::in_silence, by_id, "", "{signed}\n"},
    {Rule::in_silence, by_id, "", "0x7f3a1{id}3\n"},
    {Rule::in_silence, by_id, "", "{id}, "},
    {Rule::in_silence, by_id, "", "{letter} "},
    {Rule::in_silence, by_id | repeated, "key,op,size,op_count,key_size",
     "k{id}x,{lease},70,{count},16\n"},
    {Rule::in_silence, by_id, "key,op", "k{id}x,{lease}\n", "page=key,op=op"},
    {Rule::in_silence, by_id, "", "{row},n:{id},5,60,{group},{kv},0\n"},
    {Rule::in_silence, by_id, "", "{row},n:{id},5,60,{group},{kv},0\n", "page=2,op=6"},
    {Rule::in_silence, by_id, "# when, op [set:0, get:1], object id, bytes",
     "{row},{inverse},{letter},64\n"},
    {Rule::read, by_id, "", "/static/{id}.css\n"},
    {Rule::read_or_ask, by_id, "", "{row} {id} {object} {bit}\n"},
    // Disks.
    {Rule::in_silence, by_range | grouped, "", "{group},{rw},{offset},{bytes},{second}000000\n"},
    {Rule::in_silence, by_range | grouped, "Timestamp,Offset,Size,IOType,VolumeID",
     "{second},{sector},{sectors},{bit},{pid}\n"},
    {Rule::in_silence, by_range | grouped, "", "{second},{sector},{sectors},{bit},{pid}\n"},
    {Rule::in_silence, by_range | grouped, "Timestamp,Response,IOType,LUN,Offset,Size",
     "{second}.25,0.01,{rw},{group},{offset},{bytes}\n"},
    {Rule::in_silence, by_range | grouped, "", "{second}.25,0.01,{rw},{group},{offset},{bytes}\n"},
    {Rule::in_silence, by_range | grouped, "",
     "{tick} {pid} nfsd {sector} {sectors} {rw} 8 {group} {id:032x}\n"},
    {Rule::in_silence, by_range | grouped | repeated,
     "op_time,block_id,io_size,io_offset,op_name,op_count,host_name",
     "{second},b{group},{bytes},{offset},getChunkData.Permanent,{count},{id}\n"},
    {Rule::in_silence, by_range | grouped | repeated,
     "# block_id io_offset io_size op_time op_name op_count",
     "{group} {offset} {bytes} {second}.5 2 {count}\n"},
    {Rule::in_silence, by_range | grouped, "",
     "  8,{group} 0 {row} 0.{row:09} 0 C {rw} {sector} + {sectors} [0]\n"},
    {Rule::in_silence, by_range | grouped, "", "{group},{sector},{bytes},{rw},{row}.5\n"},
    {Rule::read, by_range | grouped, "", "{tick} {group} {sector} {sectors} {inverse}\n"},
    {Rule::read_or_ask, by_range | grouped, "", "{offset} {group} {bytes} {row}\n"},
    {Rule::read_or_ask, by_range, "time,op,size,lbn", "{row},{scsi},{bytes},{sector}\n"},
    {Rule::read_or_ask, by_range | grouped, "", "{group},{offset},{bytes},{rw},{row}.5\n"},
    {Rule::read_or_ask, by_range | grouped, "drive,offset,size", "{group},{offset},{bytes}\n"},
    // Samples.
    {Rule::in_silence, by_address | grouped, "# PID, TID, IP, ADDR, LOCAL WEIGHT, DSRC, SYMBOL",
     "{pid:5} {pid:5} 0x0000000000400500 0x016{address:x}    12 0x42 /a b:f<int, long>\n"},
    {Rule::in_silence, by_address | grouped, "# PID, TID, IP, ADDR, LOCAL WEIGHT, DSRC, SYMBOL",
     "{pid},{pid},0x400500,{address:#x},12,0x42,/a:f\n"},
};

/// A column of a made-up layout: its name in a header, and its pattern.
using NamedField = std::pair<std::string, std::string>;

template <class Item>
Item any_of(std::initializer_list<Item> items) {
  return std::data(items)[any_number(0, items.size() - 1)];
}

/// Returns what they mean.
unsigned add_random_fields(std::vector<NamedField>& fields) {
  const auto sometimes = [&](std::initializer_list<NamedField> choices) {
    const bool chosen = any_number(0, 1) == 1;
    if (chosen) {
      fields.push_back(any_of(choices));
    }
    return chosen;
  };
  unsigned meaning = any_of({by_id, by_address, by_range});
  if (meaning == by_id) {
    fields.push_back(
        any_of<NamedField>({{"page", "{id}"}, {"key", "user{id}"}, {"what", "{signed}"}}));
    sometimes({{"size", "{object}"}});
    meaning |= sometimes({{"op_count", "{count}"}, {"count", "{count}"}}) ? repeated : by_id;
  } else if (meaning == by_address) {
    fields.push_back(any_of<NamedField>(
        {{"addr", "{address:#x}"}, {"va", "{address:x}"}, {"where", "{address}"}}));
    sometimes({{"size", "{width}"}});
    meaning |= sometimes({{"pid", "{pid}"}, {"proc", "{group}"}}) ? grouped : by_id;
  } else {
    fields.push_back(any_of<NamedField>(
        {{"offset", "{offset}"}, {"lba", "{sector}"}, {"lbn", "{sector}"}, {"start", "{sector}"}}));
    const bool in_bytes = fields[0].second == "{offset}" || any_number(0, 1) == 1;
    fields.emplace_back(any_of({"size", "len"}), in_bytes ? "{bytes}" : "{sectors}");
    meaning |= sometimes({{"device", "{group}"}, {"drive", "sd{pid}"}}) ? grouped : by_id;
  }
  sometimes({{"op", "{rw}"}, {"type", "{word}"}, {"kind", "{bit}"}});
  sometimes({{"time", "{tick}"}, {"ts", "{second}.125"}});
  return meaning;
}

}  // namespace

TEST_CASE("each known shape of file is read right, or its right reading is offered") {
  const std::vector<TraceRow> rows = random_rows(GENERATE(1, 2), 60);
  for (const auto& [rule, meaning, header, pattern, columns] : known_shapes) {
    const std::string text = written_as(rows, header, pattern);
    const ReadOptions options{.format = columns.empty() ? "" : "csv", .columns = columns};
    const Touches meant = meant_by(rows, meaning);
    const auto doubt = doubt_about(text, options);
    INFO(text.substr(0, 200) << (doubt ? doubt->reason : ""));
    CHECK((!doubt || (rule != Rule::in_silence && offers(text, *doubt, meant))));
    if (rule != Rule::read_or_ask || !doubt) {
      CHECK(failure_of([&] { CHECK((touches_in(text, options) == meant)); }).empty());
    }
  }
}

TEST_CASE("a random trace in a random layout is read right, or its right reading is offered") {
  check_property([] {
    std::vector<NamedField> fields;
    const unsigned meaning = add_random_fields(fields);
    std::ranges::shuffle(fields, std::mt19937(any_number(0, 1 << 20)));
    const std::string delimiter = any_of({",", " ", "\t", ";", ", "});
    std::string header;
    std::string pattern;
    for (const auto& [name, field] : fields) {
      header += (header.empty() ? "" : delimiter) + name;
      pattern += (pattern.empty() ? "" : delimiter) + field;
    }
    const std::vector<TraceRow> rows = random_rows(any_number(0, 1 << 20), any_number(40, 120));
    const std::string text =
        written_as(rows, any_of<std::string>({"", header, "# " + header}), pattern + "\n");
    RC_LOG() << text.substr(0, 200);
    const Touches meant = meant_by(rows, meaning);
    const auto doubt = doubt_about(text);
    RC_ASSERT((doubt ? offers(text, *doubt, meant) : touches_in(text) == meant));
  });
}

TEST_CASE("a refusal shows the first lines, and flags that give the counts beside them") {
  const Sandbox sandbox;
  const std::string text =
      GENERATE(written_as(random_rows(3, 30), "", "{row} {id} {object} {bit}\n"),
               "it's $(a) page;page;offset\n--x\x1b;1;8192\ny;2;8193\n",
               "Byte Offset,\"v'addr\",Virtual Address\n1,2,3\n8192,2,4\n");
  sandbox.write("t", text);
  const Finished refused = sandbox.tessera({"report", "t"});
  CHECK(refused.status == 1);
  CHECK_THAT(refused.err, Contains("| " + text.substr(0, text.find('\n'))) && !Contains("\x1b"));
  const std::vector<std::string_view> lines = split(refused.err, '\n');
  int offered = 0;
  for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
    if (lines[i].starts_with("--")) {
      ++offered;
      const Finished chosen = sandbox.shell(fmt::format("tessera report t {}", lines[i]));
      CHECK(chosen.err.empty());
      CHECK_THAT(chosen.out,
                 Contains(std::string(lines[i + 1].substr(0, lines[i + 1].find(", if")))));
    }
  }
  CHECK(offered >= 2);
}

TEST_CASE("every command warns first of a file that looks like something else, and JSON says so") {
  const Sandbox sandbox;
  sandbox.write("t", written_as(random_rows(4, 30), "", "{address:#x}\n"));
  for (const std::string command : {"report t", "curve t", "convert t", "report - < t",
                                    "advise t --size 4", "sweep t -m lru:size=4 -o o"}) {
    const Finished finished = sandbox.shell("tessera " + command + " 2>&1");
    CHECK(finished.status == 0);
    CHECK_THAT(finished.out,
               Catch::StartsWith("tessera: warning: ") && Contains("\n    --columns address=1\n"));
  }
  CHECK_THAT(sandbox.json({"report", "t"})["streams"][0]["notes"].dump(),
             Contains("byte addresses"));
  CHECK(sandbox.tessera({"report", "t", "--format", "pages"}).err.empty());
}

TEST_CASE("a wrong line is named, with any reading that gets past it") {
  CHECK_THROWS_WITH(read_trace("frames\n4\n5\n4\n"),
                    Contains("line 1: 'frames'") && Contains("give --columns page=frames"));
}

TEST_CASE("a column that is not used is named, with the flags that use it") {
  const auto notes_of = [](std::string_view text, const char* columns) {
    return Json(read_trace(text, 1000, {.format = "csv", .columns = columns}).info.streams[0].notes)
        .dump();
  };
  CHECK_THAT(
      notes_of("key,op_count,ttl\na,2,0\nb,1,0\n", "page=key"),
      Contains("Not used: 'op_count', 'ttl'") && Contains("--columns page=key,count=op_count"));
  CHECK_THAT(notes_of("size,lbn\n8192,7\n512,9\n", "page=lbn"),
             Contains("--columns sector=lbn,length=size"));
  CHECK_THAT(notes_of("1,7\n2,9\n", "page=2"), Contains("Not used: column 1."));
}

TEST_CASE("a table's own words, units and counts are followed") {
  const auto read = [](std::string_view text, const char* columns) {
    return read_trace(text, 1000, {.format = "csv", .columns = columns}).references[0];
  };
  const References timed =
      read("7,1000,0\n7,1002,1\n", "page=1,time=2,time-unit=us,op=3,reads=1,writes=0");
  CHECK(timed == References{{.page = 7, .operation = Operation::write}, {.page = 7, .time = 2000}});
  CHECK(read("# t, op [put:0, get:1], key\n1,0,a\n2,1,a\n", "")[0].operation == Operation::write);
  CHECK(pages_of(read("5,2,100000\n", "page=1,pages=2,count=3")) == scan(5, 2, 100000));
  CHECK(read("9,3,4096\n", "address=3,process=1,thread=2") ==
        References{{.page = 1, .space = SpaceId{9}, .process = 9, .thread = 3}});
  CHECK(pages_of(read("op,offset\nR,0\nDISCARD,4096\nop,offset\nW,8192\n", "")) == Pages{0, 2});
  CHECK_THROWS_WITH(read("5,999999999999\n", "page=1,count=2"), Contains("the limit is"));
}

TEST_CASE("a file that another tool must convert is named, with the command that does it") {
  const auto [tool, script, message] = GENERATE(table<std::string, std::string, std::string>({
      {"tar", "echo 1 > a; tar cf t a", "tar -xO"},
      {"sh", "printf 'PERFILE2h\\0\\0\\0' > t", "perf script -i FILE -F"},
      {"sh", "printf '71 10:00:01.5 pread64(3, \"a\", 1, 0) = 1\\n71 +++ exited with 0 +++\\n' > t",
       "strace log"},
      {"sh", "echo 1 | tessera convert - > t", "Tessera's text output"},
  }));
  NEEDS_PROGRAM(tool);
  const Finished finished = Sandbox().shell(script + "; tessera report t");
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Contains(message));
}

TEST_CASE("text with ustar where a tar archive has it is still text") {
  const std::string text = "key\n" + std::string(251, 'a') + "\nmustard\n" + std::string(300, 'b');
  REQUIRE(text.substr(257, 5) == "ustar");
  CHECK(touches_in(text) == Touches{0, 1, 2});
}

TEST_CASE("a report on the samples of perf mem counts them all, and calls them samples") {
  const Sandbox sandbox;
  std::string dump = "# PID, TID, IP, ADDR, LOCAL WEIGHT, DSRC, SYMBOL\n";
  for (int i = 0; i < 30; ++i) {
    dump += fmt::format("7,7,0x400500,{:#x},12,0x42,/a:f\n", 0x7f'0000 + i % 5 * 4096);
  }
  sandbox.write("dump", dump);
  const Json stream = sandbox.json({"report", "dump", "-m", "lru:size=4"})["streams"][0];
  CHECK(stream["fidelity"] == "sampled");
  CHECK(stream["models"][0]["misses"] == 30);  // A loop over five pages never hits in four slots.
}
