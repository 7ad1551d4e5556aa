package dev.gatehouse.config;

import dev.gatehouse.policy.model.Standing;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import org.jspecify.annotations.Nullable;

@Entity
@Table(name = "config_entry")
public class ConfigRow {
    @Id
    String id;

    @Column(name = "from_file")
    boolean fromFile;

    long revision;
    String sealed;

    @Column(name = "valid_since")
    long validSince;

    @Column(name = "secret_since")
    long secretSince;

    @Nullable
    String realm;

    Standing standing() {
        return new Standing(revision, validSince, secretSince, realm);
    }

    void setStanding(Standing standing) {
        revision = standing.edited();
        validSince = standing.since();
        secretSince = standing.secretSince();
        realm = standing.realm();
    }
}
