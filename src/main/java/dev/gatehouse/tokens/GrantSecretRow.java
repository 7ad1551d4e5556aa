package dev.gatehouse.tokens;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

/** The hash of a code or refresh token. A used one stays, so that its replay is noticed. */
@Entity
@Table(name = "grant_secret")
public class GrantSecretRow {
    @Id
    String hash;

    @Column(name = "grant_id")
    String grantId;

    /** 0 in a row that 0.1.0 wrote. */
    @Column(name = "issued_at")
    long issuedAt;

    @Column(name = "used_at")
    long usedAt;

    @Column(name = "expires_at")
    long expiresAt;
}
