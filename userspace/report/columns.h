// All that is said of one model on one stream. Text, JSON, CSV and pages are made from this table.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "userspace/report/layout/json.h"
#include "userspace/report/layout/layout.h"

namespace tessera {

struct Result {
  const Projection& projection;
  const RowResult& row;  ///< One of its own.

  [[nodiscard]] bool is_baseline() const { return &row == projection.rows.data(); }
};

using ColumnKeys = std::initializer_list<std::string_view>;

/// A model in a report's JSON.
Json model_json(Result result);
/// A line of a report's CSV, as a flat object.
Json csv_fields(Result result);
/// These columns, as a flat object. One that does not apply is null.
Json fields_of(Result result, ColumnKeys keys);

/// A table of these columns, with a line for each row that any but the first applies to.
Table table_of(const Projection& projection, ColumnKeys keys, bool (*wanted)(Result) = nullptr);

}  // namespace tessera
