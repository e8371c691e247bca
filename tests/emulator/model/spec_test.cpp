#include "emulator/model/spec/spec.h"

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/base/random.h"
#include "emulator/model/spec_text.h"
#include "tests/support/test.h"

using namespace tessera;

TEST_CASE("a spec is written back with every default filled in") {
  CHECK(parse_spec("lru:size=64MiB").text ==
        "lru:size=16384,ways=16384,index=hash,seed=1,page=4KiB,arity=1,scope=shared");
  const auto mid_run = SpecDefaults::of({.kind = StreamKind::tlb, .begins_mid_run = true});
  CHECK(parse_spec(" lru : arity=4, size=1536, ways=12 ", mid_run).text ==
        "lru:size=1536,ways=12,index=hash,seed=1,page=4KiB,arity=4,present=all,scope=thread");
}

TEST_CASE("a full spec means the same whatever the defaults are") {
  for (const Design& design : designs()) {
    const std::string full = parse_spec(std::string(design.name) + ":size=256,arity=2").text;
    CHECK(parse_spec(full, {Presence::all, Scope::thread}).text == full);
  }
}

TEST_CASE("a hierarchy reports its last level") {
  const ModelSpec spec = parse_spec("lru:size=64,ways=4+heatsink:size=1536,ways=12,sink=96");
  CHECK(spec.levels.size() == 2);
  CHECK(spec.last().blueprint.slots_checked == 14);
}

TEST_CASE("a wrong spec names the key and the nearest valid values") {
  const auto [spec, message] = GENERATE(table<std::string, std::string>({
      {"lru:size=1000,ways=12",
       "size=1000 is not a multiple of ways=12; try size=996 or size=1008"},
      {"heatsink:size=100,ways=8,sink=10", "less sink=10 is not a multiple of ways=8; try size=98"},
      {"heatsink:size=100,sink=100", "sink=100 is outside 1 to 99"},
      {"heatsink:size=64,p=1.5", "p=1.5 is not a number from 0 to 1"},
      {"heatsink:size=64,p=nan", "p=nan is not a number"},
      {"lru:size=36,ways=12,index=xor", "try size=24 or size=48"},
      {"lru:size=8,ways=16", "ways=16 is outside 1 to 8; try ways=8"},
      {"lru:size=0", "size=0 is outside"},
      {"lru:size=1Ti", "is outside 1 to 1073741824"},
      {"lru:size=64M", "ambiguous"},
      {"lru:ways=4", "size is missing"},
      {"lru:size=8,way=4", "did you mean ways?"},
      {"lru:size=8,size=4", "size is given twice"},
      {"lru:size=8,", "not of the form key=value"},
      {"lru:size=8,arity=65", "try arity=64"},
      {"lru:size=8,page=3MiB", "try page=2MiB"},
      {"lru:size=8,present=some", "choose touched or all"},
      {"heat-sink:size=8", "did you mean heatsink?"},
      {"lru:size=8,flush=full", "add rehash=N"},
      {"fifo:size=8,index=mod,rehash=5", "rehash needs index=hash"},
      {"sampled:size=8,n=4,m=4", "try m=3"},
      {"dlru:size=9,skewed=1", "try size=8 or size=10"},
      {"heatsink:size=64,eps=0.1", "try eps=0.33 or more"},
      {"heatsink:size=64,eps=0", "cannot hold"},
      {"companion:size=10,ways=4,extra=1", "try size=9 or size=13"},
      {"lru:size=8+", "unknown design ''"},
  }));
  CHECK_THROWS_AS(parse_spec(spec), UsageError);
  CHECK_THROWS_WITH(parse_spec(spec), Contains(message));
}

TEST_CASE("a spec is edited by key, in its last level") {
  const SpecText spec("lru:size=4+lru: size = 8 ,ways=2");
  CHECK(spec["size"] == "8");
  CHECK(spec.without("size").text() == "lru:size=4+lru:ways=2");
  CHECK(spec.with("size", 16).text() == "lru:size=4+lru:ways=2,size=16");
  CHECK(spec.with_last_level(SpecText("arc")).with("size", 9).text() == "lru:size=4+arc:size=9");
}

TEST_CASE("every setting that an error suggests works") {
  const auto remedy_for = [](const std::string& spec) -> std::optional<std::string> {
    try {
      parse_spec(spec);
      return std::nullopt;
    } catch (const UsageError& error) {
      return error.remedy();
    }
  };
  CHECK(remedy_for("heatsink:size=64,sink=64") == "try sink=56");
  CHECK(remedy_for("companion:size=64,extra=64") == "try extra=56");
  Random random(1);
  int followed = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const Design& design = designs()[random.below(designs().size())];
    const std::vector<Parameter> keys = all_parameters(design);
    SpecText spec = SpecText(design.name).with("size", random.below(80));
    for (std::uint32_t more = random.below(4); more > 0; --more) {
      const std::string_view key = keys[random.below(keys.size())].name;
      spec = key == "index" ? spec.with(key, "xor") : spec.with(key, random.below(80));
    }
    // After "and" comes another fault, that no setting mends.
    const std::string remedy = remedy_for(spec.text()).value_or("");
    for (const std::string_view word : split(remedy, ' ')) {
      if (remedy.starts_with("try ") && remedy.find(", and ") == std::string::npos &&
          word.find('=') != std::string::npos) {
        SpecText mended = spec;
        for (const std::string_view pair : split(word, ',')) {
          mended = mended.with(split(pair, '=')[0], split(pair, '=')[1]);
        }
        CAPTURE(spec.text(), remedy);
        REQUIRE(remedy_for(mended.text()) == std::nullopt);
        ++followed;
      }
    }
  }
  CHECK(followed > 200);
}
