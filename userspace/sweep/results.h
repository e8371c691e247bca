#pragma once

#include "userspace/report/page/page.h"
#include "userspace/sweep/plan.h"

namespace tessera::sweep {

/// A row for each result that the plan has, in the order of the command line. Nothing in it depends
/// on where or when it was worked out.
struct Results {
  explicit Results(const Plan& finished);

  const Plan& plan;
  std::vector<Projection> projections;  ///< By subject.
  bool truncated = false;               ///< Whether any trace was.
};

std::string render_csv(const Results& results);
std::string render_json(const Results& results);
page::Page page_of(const Results& results);
/// Empty if there are too many rows for the eye.
std::string render_table(const Results& results);

}  // namespace tessera::sweep
