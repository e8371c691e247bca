#include "userspace/capture/process/identity.h"

#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/syscall.h>

#include <array>

namespace tessera {

Identity Identity::unprivileged() {
  Identity identity;
  if (const auto user = invoker()) {
    identity.look_up(*user);
  }
  identity.drops_capabilities_ = identity.user_ || geteuid() != 0;
  return identity;
}

// A container may have no entry for the user.
void Identity::look_up(Invoker user) {
  user_ = user;
  groups_ = {user.group};
  name_ = std::to_string(user.user);
  const passwd* entry = getpwuid(user.user);
  if (entry == nullptr) {
    return;
  }
  name_ = entry->pw_name;
  home_ = entry->pw_dir;
  shell_ = entry->pw_shell;
  int count = 1;
  getgrouplist(name_.c_str(), user.group, groups_.data(), &count);
  groups_.resize(count, user.group);
  getgrouplist(name_.c_str(), user.group, groups_.data(), &count);
}

void Identity::set_environment() const {
  setenv("HOME", home_.c_str(), 1);
  setenv("USER", name_.c_str(), 1);
  setenv("LOGNAME", name_.c_str(), 1);
  setenv("SHELL", shell_.c_str(), 1);
  for (const char* name :
       {"MAIL", "SUDO_COMMAND", "SUDO_GID", "SUDO_HOME", "SUDO_UID", "SUDO_USER"}) {
    unsetenv(name);
  }
}

bool Identity::assume() const {
  if (user_) {
    const auto [user, group] = *user_;
    if (setgroups(groups_.size(), groups_.data()) != 0 || setresgid(group, group, group) != 0 ||
        setresuid(user, user, user) != 0) {
      return false;
    }
    set_environment();
  }
  // A change of user keeps the inheritable set. Emptying that empties the ambient one too.
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  const std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  return !drops_capabilities_ || syscall(SYS_capset, &header, none.data()) == 0;
}

}  // namespace tessera
