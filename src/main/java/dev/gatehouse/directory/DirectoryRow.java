package dev.gatehouse.directory;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

@Entity
@Table(name = "directory_entry")
public class DirectoryRow {
    @Id
    String id;

    String collection;

    @Column(name = "name_hash")
    String nameHash;

    @Column(name = "external_hash")
    String externalHash;

    boolean deleted;

    /** The value of the counter at the last change, by which each node finds what is new. */
    long seq;

    String sealed;
}
