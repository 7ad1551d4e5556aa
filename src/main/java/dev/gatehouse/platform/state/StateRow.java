package dev.gatehouse.platform.state;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import org.jspecify.annotations.Nullable;

@Entity
@Table(name = "shared_state")
public class StateRow {
    @Id
    String id;

    String kind;

    @Nullable
    String owner;

    String sealed;
    long revision;

    @Column(name = "expires_at")
    long expiresAt;
}
