#include "userspace/capture/process/messages.h"

#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cstring>

namespace tessera {
namespace {

struct alignas(cmsghdr) Attachment : std::array<char, CMSG_SPACE(sizeof(int))> {};

}  // namespace

bool send_message(const Fd& socket, std::span<const std::byte> message, const Fd& attached) {
  iovec part{const_cast<std::byte*>(message.data()), message.size()};
  msghdr whole{.msg_iov = &part, .msg_iovlen = 1};
  Attachment control{};
  if (const int fd = attached.get(); attached) {
    whole.msg_control = control.data();
    whole.msg_controllen = control.size();
    cmsghdr* header = CMSG_FIRSTHDR(&whole);
    *header = {.cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    std::memcpy(CMSG_DATA(header), &fd, sizeof fd);
  }
  return retry([&] { return sendmsg(socket.get(), &whole, MSG_NOSIGNAL); }) == std::ssize(message);
}

bool receive_message(const Fd& socket, std::span<std::byte> message, Fd* attached) {
  iovec part{message.data(), message.size()};
  msghdr whole{.msg_iov = &part, .msg_iovlen = 1};
  Attachment control{};
  if (attached != nullptr) {
    whole.msg_control = control.data();
    whole.msg_controllen = control.size();
  }
  if (retry([&] { return recvmsg(socket.get(), &whole, MSG_CMSG_CLOEXEC); }) !=
      std::ssize(message)) {
    return false;
  }
  if (attached != nullptr) {
    int fd = -1;
    if (const cmsghdr* header = CMSG_FIRSTHDR(&whole)) {
      std::memcpy(&fd, CMSG_DATA(header), sizeof fd);
    }
    *attached = Fd(fd);
  }
  return true;
}

bool becomes_readable(int fd, std::chrono::milliseconds patience) {
  pollfd request{.fd = fd, .events = POLLIN};
  return poll(&request, 1, static_cast<int>(patience.count())) > 0;
}

}  // namespace tessera
