package dev.gatehouse.platform.limits;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gatehouse.platform.async.Workers;
import dev.gatehouse.platform.limits.ByteBudget.Reservation;
import dev.gatehouse.platform.limits.ByteBudget.Use;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ByteBudgetTest {
    private static final long MIB = 1024 * 1024;

    private final Workers workers = new Workers();
    private final ByteBudget budget = new ByteBudget(workers, 80 * MIB);

    @AfterEach
    void stop() {
        workers.shutDown();
    }

    @ParameterizedTest
    @CsvSource({"128, 32", "460, 100", "1960, 600"})
    void itFollowsTheHeap(long heapMiB, long capacityMiB) {
        assertThat(ByteBudget.capacityFor(heapMiB * MIB)).isEqualTo(capacityMiB * MIB);
    }

    @Test
    void requestsLeaveRoomForRepliesAndBothLeaveRoomForSmallCalls() {
        budget.charge(40 * MIB);
        assertThat(budget.open(Use.REQUEST).growTo(MIB)).isNotDone();
        assertThat(budget.open(Use.REPLY).growTo(30 * MIB)).isCompletedWithValue(true);
        assertThat(budget.open(Use.REPLY).growTo(MIB)).isNotDone();
        assertThat(budget.open(Use.REQUEST).growTo(1000)).isCompletedWithValue(true);
        budget.charge(10 * MIB);
        assertThat(budget.open(Use.REQUEST).growTo(1000)).isNotDone();
    }

    @Test
    void aWaiterGetsWhatIsReleasedAndOneThatLeftGetsNothing() {
        Reservation first = budget.charge(70 * MIB);
        Reservation left = budget.open(Use.REPLY);
        left.growTo(50 * MIB);
        CompletableFuture<Boolean> waiting = budget.open(Use.REPLY).growTo(50 * MIB);
        left.release();
        first.release();
        first.release();
        first.add(MIB);
        assertThat(waiting).isCompletedWithValue(true);
        assertThat(budget.used()).isEqualTo(50 * MIB);
    }

    @Test
    void aPayloadLargerThanItsSharePassesWhenItIsAlone() {
        assertThat(budget.open(Use.REPLY).growTo(100 * MIB)).isCompletedWithValue(true);
    }
}
