import java.util.HashMap;

/** Looks random keys up in a HashMap of accounts. Usage: java Lookups COUNT */
public final class Lookups {
  private record Account(long id, long balance, String owner) {}

  private static final int ACCOUNTS = 2_000_000;
  private static final int BATCH = 1000;
  private static final HashMap<Long, Account> accounts = new HashMap<>();
  private static long state = 1;

  private static long lookUpBatch() {
    long sum = 0;
    for (int i = 0; i < BATCH; i++) {
      state = state * 6364136223846793005L + 1442695040888963407L;
      Account account = accounts.get((state >>> 33) % ACCOUNTS * 7919);
      sum += account.balance() + account.owner().length();
    }
    return sum;
  }

  public static void main(String[] arguments) {
    for (long id = 0; id < ACCOUNTS; id++) {
      accounts.put(id * 7919, new Account(id, id % 1000, Long.toString(id)));
    }
    // Otherwise the first collection of a long run would move the accounts, and a short run
    // would measure another layout.
    System.gc();
    long sum = 0;
    for (long left = Long.parseLong(arguments[0]); left > 0; left -= BATCH) {
      sum += lookUpBatch();
    }
    System.out.println(sum);
  }
}
