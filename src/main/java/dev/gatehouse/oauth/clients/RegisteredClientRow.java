package dev.gatehouse.oauth.clients;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import org.jspecify.annotations.Nullable;

@Entity
@Table(name = "registered_client")
public class RegisteredClientRow {
    @Id
    String id;

    String metadata;

    @Column(name = "secret_hash")
    @Nullable
    String secretHash;

    @Column(name = "created_at")
    long createdAt;
    /** Null once the client has been given a token, or a code for a user. */
    @Column(name = "unused_since")
    @Nullable
    Long unusedSince;
}
