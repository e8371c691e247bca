// Pages as they enter and leave the kernel's own cache.
#include "bpf/files.h"

static __always_inline __u64 pages_in(struct folio* folio) {
  unsigned long flags = 0;  // The first word of a folio, though its type changed in Linux 6.18.
  bpf_probe_read_kernel(&flags, sizeof flags, folio);
  if (!(flags >> bpf_core_enum_value(enum pageflags, PG_head) & 1)) {
    return 1;
  }
  if (bpf_core_field_exists(folio->_folio_order)) {
    return 1ULL << BPF_CORE_READ(folio, _folio_order);
  }
  return 1ULL << (BPF_CORE_READ(folio, _flags_1) & 0xff);
}

// A buffered write holds its file's lock for writing. No read does.
static __always_inline bool is_being_written(struct inode* inode) {
  return bpf_core_field_exists(inode->i_rwsem.owner) &&
         (FIELD(inode, i_rwsem.owner.counter) & ~RWSEM_NONSPINNABLE) ==
             (long)bpf_get_current_task();
}

// Counts what the kernel brings in for the target. A page that is added only to be written, or
// lies past the end of its file, is not fetched.
SEC("raw_tp/mm_filemap_add_to_page_cache")
int BPF_PROG(on_page_cache_add, struct folio* folio) {
  struct tsr_header who;
  if (!identify(&who)) {
    return 0;
  }
  struct inode* inode = BPF_CORE_READ(folio, mapping, host);
  if ((FIELD(inode, i_mode) & S_IFMT) != S_IFREG || is_being_written(inode)) {
    return 0;
  }
  const __u64 first = BPF_CORE_READ(folio, index);
  const __u64 end = pages_to_hold(FIELD(inode, i_size));
  const __u64 pages = pages_in(folio);
  if (first < end) {
    count(TSR_FETCHED_PAGES, pages < end - first ? pages : end - first);
  }
  return 0;
}

// A call that names a path does not tell which file it found, and a deleted file lasts until its
// last close. Both show here, by the reason that a page leaves. Mere eviction is not reported.
SEC("raw_tp/mm_filemap_delete_from_page_cache")
int BPF_PROG(on_page_cache_delete, struct folio* folio) {
  struct inode* inode = BPF_CORE_READ(folio, mapping, host);
  const bool deleted = FIELD(inode, i_nlink) == 0 && FIELD(inode, i_count.counter) == 0;
  const __u64 end = deleted ? 0 : pages_to_hold(FIELD(inode, i_size));
  if (BPF_CORE_READ(folio, index) >= end) {
    send_drop(inode, end, NO_END);
  }
  return 0;
}
