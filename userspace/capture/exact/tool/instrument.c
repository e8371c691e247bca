// A reference costs two stores, with no call and no branch: room is checked once for each block.
#include "userspace/capture/exact/tool/instrument.h"

#include <pub_tool_machine.h>

#include "userspace/capture/exact/tool/channel.h"

struct access {
  IRExpr* address;  // Null if the statement does not touch memory.
  Int size;
  Bool writes;
  IRExpr* guard;  // Null if it always happens.
};

static Int size_of(const IRSB* block, const IRExpr* data) {
  return sizeofIRType(typeOfIRExpr(block->tyenv, data));
}

static struct access access_of(const IRSB* block, const IRStmt* statement) {
  switch (statement->tag) {
    case Ist_WrTmp: {
      IRExpr* data = statement->Ist.WrTmp.data;
      return data->tag == Iex_Load ? (struct access){data->Iex.Load.addr, size_of(block, data)}
                                   : (struct access){};
    }
    case Ist_Store:
      return (struct access){statement->Ist.Store.addr, size_of(block, statement->Ist.Store.data),
                             True};
    case Ist_LoadG: {
      const IRLoadG* load = statement->Ist.LoadG.details;
      IRType widened = Ity_INVALID;
      IRType loaded = Ity_INVALID;
      typeOfIRLoadGOp(load->cvt, &widened, &loaded);
      return (struct access){load->addr, sizeofIRType(loaded), False, load->guard};
    }
    case Ist_StoreG: {
      const IRStoreG* store = statement->Ist.StoreG.details;
      return (struct access){store->addr, size_of(block, store->data), True, store->guard};
    }
    case Ist_CAS: {
      const IRCAS* swap = statement->Ist.CAS.details;
      return (struct access){swap->addr, size_of(block, swap->dataLo) * (swap->dataHi ? 2 : 1),
                             True};
    }
    case Ist_Dirty: {
      const IRDirty* helper = statement->Ist.Dirty.details;
      return (struct access){helper->mAddr, helper->mSize, helper->mFx != Ifx_Read, helper->guard};
    }
    default:
      return (struct access){};
  }
}

struct writer {
  IRSB* out;
  IRExpr* base;  // The next record goes `pending` records past this.
  HWord pending;
  Addr instruction;
  // The instruction's last access, if that was a plain read, and the constant in its record.
  IRExpr* read_address;
  IRConst* read_word;
};

static IRExpr* let(struct writer* writer, IRExpr* value) {
  const IRTemp name = newIRTemp(writer->out->tyenv, typeOfIRExpr(writer->out->tyenv, value));
  addStmtToIRSB(writer->out, IRStmt_WrTmp(name, value));
  return IRExpr_RdTmp(name);
}

static IRExpr* load_pointer(struct writer* writer, struct tsr_record** variable) {
  return let(writer, IRExpr_Load(Iend_LE, Ity_I64, mkIRExpr_HWord((HWord)variable)));
}

// So many words past the next record's start.
static IRExpr* place(struct writer* writer, HWord words) {
  const HWord bytes = writer->pending * sizeof(struct tsr_record) + words * sizeof(HWord);
  return let(writer, IRExpr_Binop(Iop_Add64, writer->base, mkIRExpr_HWord(bytes)));
}

static void make_room(struct writer* writer, HWord records) {
  writer->base = load_pointer(writer, &cursor);
  IRExpr* limit = load_pointer(writer, &run_end);
  IRDirty* call =
      unsafeIRDirty_0_N(0, "hand_over", VG_(fnptr_to_fnentry)(hand_over), mkIRExprVec_0());
  call->guard = let(writer, IRExpr_Binop(Iop_CmpLT64U, limit, place(writer, 2 * records)));
  // Or the optimiser would move loads of the cursor across the call.
  call->mFx = Ifx_Modify;
  call->mAddr = mkIRExpr_HWord((HWord)&cursor);
  call->mSize = sizeof(HWord);
  addStmtToIRSB(writer->out, IRStmt_Dirty(call));
  writer->base = load_pointer(writer, &cursor);
}

static void write_record(struct writer* writer, struct access access) {
  const union {
    struct tsr_record record;
    ULong words[2];
  } constant = {{.value = writer->instruction,
                 .size = access.size,
                 .kind = access.writes ? TSR_WRITE : TSR_READ}};
  // An instruction that reads a place and writes it back translates its address once.
  if (access.writes && writer->read_address && eqIRAtom(writer->read_address, access.address)) {
    writer->read_word->Ico.U64 = constant.words[1];
    return;
  }
  IRConst* word = IRConst_U64(constant.words[1]);
  writer->read_address = access.writes || access.guard ? NULL : access.address;
  writer->read_word = word;
  addStmtToIRSB(writer->out, IRStmt_Store(Iend_LE, place(writer, 0), access.address));
  addStmtToIRSB(writer->out, IRStmt_Store(Iend_LE, place(writer, 1), IRExpr_Const(word)));
  if (access.guard) {
    writer->base = let(writer, IRExpr_ITE(access.guard, place(writer, 2), place(writer, 0)));
    writer->pending = 0;
  } else {
    ++writer->pending;
  }
}

static void store_cursor(struct writer* writer) {
  if (writer->base) {
    addStmtToIRSB(writer->out,
                  IRStmt_Store(Iend_LE, mkIRExpr_HWord((HWord)&cursor), place(writer, 0)));
  }
}

IRSB* with_records(IRSB* block) {
  HWord accesses = 0;
  for (Int i = 0; i < block->stmts_used; ++i) {
    accesses += access_of(block, block->stmts[i]).address ? 1 : 0;
  }
  struct writer writer = {.out = deepCopyIRSBExceptStmts(block)};
  for (Int i = 0; i < block->stmts_used; ++i) {
    IRStmt* statement = block->stmts[i];
    const struct access access = access_of(block, statement);
    if (statement->tag == Ist_IMark) {
      writer.instruction = statement->Ist.IMark.addr;
      writer.read_address = NULL;
    } else if (statement->tag == Ist_Exit) {
      store_cursor(&writer);
    } else if (access.address && writer.instruction) {  // Valgrind's own preamble has no mark.
      if (!writer.base) {
        make_room(&writer, accesses);
      }
      write_record(&writer, access);
    }
    addStmtToIRSB(writer.out, statement);
  }
  store_cursor(&writer);
  return writer.out;
}
