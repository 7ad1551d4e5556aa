package dev.gatehouse.platform.limits;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.Service;
import dev.gatehouse.platform.async.Futures;
import dev.gatehouse.platform.async.Workers;
import jakarta.inject.Inject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * The bytes of payloads that this node holds at one moment. Whoever is about to read a payload reserves its size first, and waits
 * briefly if there is no room. Large payloads can fill only a part of the budget, so small calls go on working beside them.
 */
@Service
public class ByteBudget {
    /** A reservation up to this size may use the whole budget. */
    public static final int SMALL_BYTES = 128 * 1024;

    /** What a node needs with nothing in flight, and room for its caches. */
    public static final long RESERVED_HEAP = 160L * 1024 * 1024;

    private static final long LEAST_CAPACITY = 32L * 1024 * 1024;
    private static final CompletableFuture<Boolean> GRANTED = completedFuture(true);

    /** Requests get less than replies, because a request gives its bytes back only after its reply has found room. */
    public enum Use {
        REQUEST(0.5, Duration.ofSeconds(2)),
        REPLY(0.875, Duration.ofSeconds(5));

        private final double share;
        private final Duration longestWait;

        Use(double share, Duration longestWait) {
            this.share = share;
            this.longestWait = longestWait;
        }
    }

    private record Waiter(Reservation reservation, long bytes, CompletableFuture<Boolean> granted) {}

    private final Set<Waiter> waiters = new LinkedHashSet<>();
    private final Workers workers;
    private final long capacity;
    private long used;

    @Inject
    public ByteBudget(Workers workers) {
        this(workers, capacityFor(Runtime.getRuntime().maxMemory()));
    }

    public ByteBudget(Workers workers, long capacity) {
        this.workers = workers;
        this.capacity = capacity;
    }

    /** A third of the free heap: rewriting a payload copies it, and the collector needs room too. */
    static long capacityFor(long heapBytes) {
        return Math.max(LEAST_CAPACITY, (heapBytes - RESERVED_HEAP) / 3);
    }

    public static Refusal exhausted() {
        return Refusal.unavailable("This node has too many bytes in flight. Try again shortly.");
    }

    /** An empty reservation. Its owner must release it. */
    public Reservation open(Use use) {
        return new Reservation(use);
    }

    /** Counts bytes that are in memory already. That may overdraw the budget, which then admits nothing new. */
    public Reservation charge(long bytes) {
        Reservation reservation = open(Use.REPLY);
        reservation.add(bytes);
        return reservation;
    }

    public long capacity() {
        return capacity;
    }

    public synchronized long used() {
        return used;
    }

    private void grantWhatFits() {
        List<Waiter> granted = new ArrayList<>(0);
        synchronized (this) {
            for (Iterator<Waiter> oldestFirst = waiters.iterator(); oldestFirst.hasNext(); ) {
                Waiter waiter = oldestFirst.next();
                if (waiter.reservation().tryGrowTo(waiter.bytes())) {
                    oldestFirst.remove();
                    granted.add(waiter);
                }
            }
        }
        granted.forEach(waiter -> waiter.granted().complete(true));
    }

    private void giveUp(Waiter waiter) {
        synchronized (this) {
            if (!waiters.remove(waiter)) {
                return;
            }
        }
        waiter.granted().complete(false);
    }

    /** One holder's part of the budget. */
    public final class Reservation {
        private final Use use;
        private long bytes;
        private boolean released;

        private Reservation(Use use) {
            this.use = use;
        }

        /** Completes with true once this much is reserved in all, or with false if no room was found in time. */
        public CompletableFuture<Boolean> growTo(long total) {
            Waiter waiter;
            synchronized (ByteBudget.this) {
                if (tryGrowTo(total)) {
                    return GRANTED;
                }
                waiter = new Waiter(this, total, new CompletableFuture<>());
                waiters.add(waiter);
            }
            Futures.detach(workers.after(use.longestWait, () -> giveUp(waiter)));
            return waiter.granted();
        }

        /** Like {@link #growTo}, for a thread that may block. It refuses with 503. */
        public void require(long total) {
            if (!growTo(total).join()) {
                throw exhausted();
            }
        }

        /** Counts more bytes without asking; see {@link ByteBudget#charge}. */
        public void add(long more) {
            synchronized (ByteBudget.this) {
                if (!released) {
                    bytes += more;
                    used += more;
                }
            }
        }

        /** Gives back what is reserved beyond this size. */
        public void shrinkTo(long total) {
            synchronized (ByteBudget.this) {
                if (total >= bytes) {
                    return;
                }
                add(total - bytes);
            }
            grantWhatFits();
        }

        /** Moves what is reserved to a new reservation of exactly this size, and leaves this one empty. */
        public Reservation handOver(long size) {
            Reservation successor = charge(size);
            empty();
            return successor;
        }

        /** It may be called more than once, and from any thread. */
        public void release() {
            synchronized (ByteBudget.this) {
                released = true;
            }
            empty();
        }

        private void empty() {
            List<Waiter> obsolete;
            synchronized (ByteBudget.this) {
                used -= bytes;
                bytes = 0;
                if (waiters.isEmpty()) {
                    return;
                }
                obsolete = waiters.stream()
                        .filter(waiter -> waiter.reservation().equals(this))
                        .toList();
                obsolete.forEach(waiters::remove);
            }
            obsolete.forEach(waiter -> waiter.granted().complete(true));
            grantWhatFits();
        }

        /** A payload that is larger than its share gets through while it is alone, or it never could. */
        private boolean tryGrowTo(long total) {
            long limit = total <= SMALL_BYTES ? capacity : (long) (capacity * use.share);
            long others = used - bytes;
            if (total > bytes && others + Math.min(total, limit - limit / 8) > limit) {
                return false;
            }
            add(Math.max(0, total - bytes));
            return true;
        }
    }
}
