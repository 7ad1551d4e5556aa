package dev.gatehouse.testing;

import dev.gatehouse.platform.db.ContainerTransaction;

/** Commits whatever succeeds, as a container does when nothing else interferes. */
final class NoContainer extends ContainerTransaction {
    @Override
    public void run(Participant participant) {
        if (participant.work()) {
            participant.commit();
        }
    }
}
