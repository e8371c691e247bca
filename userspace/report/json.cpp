#include "userspace/report/layout/json.h"

#include "emulator/base/inert.h"
#include "userspace/report/culprits.h"
#include "userspace/report/render.h"
#include "userspace/report/stream.h"

namespace tessera {
namespace {

Json json_of(Interval interval) { return {interval.low, interval.high}; }

void add_explanation(const RowResult& row, Json& model) {
  const auto& [diagnosis, bins] = *row.explanation;
  model["cold"] = diagnosis.cold;
  model["capacity"] = diagnosis.capacity;
  model["conflict"] = diagnosis.conflict;
  model["twin_misses"] = diagnosis.twin_misses;
  model["evictions"] = diagnosis.evictions;
  model["twin_evictions"] = diagnosis.twin_evictions;
  model["full_at_first_eviction"] = or_null(diagnosis.full_at_first_eviction);
  model["bad_evictions"] = or_null(row.bad_evictions());
  if (bins) {
    model["bins"] = {{"count", bins->bins},
                     {"mean", bins->mean},
                     {"deviation", bins->deviation},
                     {"least", bins->least},
                     {"median", bins->median},
                     {"most", bins->most},
                     {"hottest_tenth", bins->hottest_tenth}};
  }
  if (diagnosis.sink_slots > 0) {
    model["sink"] = {{"hits", diagnosis.sink_hits},
                     {"occupied", diagnosis.sink_occupied},
                     {"slots", diagnosis.sink_slots}};
  }
}

Json model_json(const RowResult& row, Fidelity fidelity) {
  Json model{{"name", row.name},
             {"spec", row.spec.text},
             {"misses", row.misses},
             {"reduction", or_null(row.reduction)}};
  if (fidelity != Fidelity::exact) {
    model["interval"] = row.interval ? json_of(*row.interval) : Json(nullptr);
  }
  model["slots_checked"] = row.spec.slots_checked();
  if (const auto& traffic = row.traffic) {
    model["pages_fetched"] = traffic->fetched;
    model["cold_misses"] = traffic->cold_misses;
    model["warm_reduction"] = or_null(traffic->warm_reduction);
  }
  if (const auto& cost = row.cost) {
    model["entry_bits"] = cost->entry_bits;
    if (row.spec.last().granularity.page != base_page) {
      model["bloat_bytes"] = cost->bloat ? Json(raw(*cost->bloat)) : Json(nullptr);
    }
  }
  if (const auto& seeds = row.seeds) {
    model["seeds"] = {{"misses", seeds->misses},
                      {"mean", seeds->mean},
                      {"interval", json_of(seeds->interval)},
                      {"reduction", or_null(seeds->reduction)}};
  }
  if (row.explanation) {
    add_explanation(row, model);
  }
  return model;
}

void add_origins_of_misses(const Projection& projection, Json& stream) {
  if (projection.stream.kind == StreamKind::page_cache) {
    stream["kernel_fetched_pages"] = or_null(projection.census.fetched);
    Json& files = stream["files"] = Json::array();
    for (const FileUse& file : projection.files) {
      files.push_back({{"path", valid_utf8(file.path)},
                       {"references", file.references},
                       {"distinct_pages", file.distinct_pages}});
    }
  } else if (projection.stream.kind == StreamKind::tlb) {
    stream["bursts"] = projection.census.bursts;
    add_culprits(projection, stream);
  }
}

Json projection_json(const Projection& projection, bool truncated) {
  const StreamInfo& info = projection.stream;
  Json stream = stream_json(info, projection.census, truncated, projection.warmup);
  stream["conclusion"] = conclusion(projection);
  stream["models"] = Json::array();
  for (const RowResult& row : projection.rows) {
    stream["models"].push_back(model_json(row, info.fidelity));
  }
  add_origins_of_misses(projection, stream);
  return stream;
}

}  // namespace

std::string render_json(const Report& report) {
  Json members;
  if (const Origin& origin = report.origin; origin != Origin{}) {
    members["origin"] = {{"target", valid_utf8(origin.target)},
                         {"kernel", origin.kernel},
                         {"cpu", origin.cpu},
                         {"date", origin.date}};
  }
  Json& streams = members["streams"] = Json::array();
  for (const Projection& projection : report.projections) {
    streams.push_back(projection_json(projection, report.truncated));
  }
  return json_document(members);
}

}  // namespace tessera
