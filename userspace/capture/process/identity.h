#pragma once

#include <string>
#include <vector>

#include "userspace/io/invoker.h"

namespace tessera {

/// Who a command runs as. By default, that is whoever Tessera is, with all its privilege.
class Identity {
 public:
  /// Without what Tessera was given for capture: the user who ran sudo, or this user with no
  /// capabilities. Root who did not come through sudo stays root.
  static Identity unprivileged();

  /// Empty unless it is another user than Tessera's.
  [[nodiscard]] const std::optional<Invoker>& user() const { return user_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// For a child that is about to run the command. Returns false, with errno set, on failure.
  [[nodiscard]] bool assume() const;

 private:
  void look_up(Invoker user);
  void set_environment() const;

  bool drops_capabilities_ = false;
  std::optional<Invoker> user_;
  std::vector<gid_t> groups_;
  std::string name_;
  std::string home_ = "/";
  std::string shell_ = "/bin/sh";
};

}  // namespace tessera
