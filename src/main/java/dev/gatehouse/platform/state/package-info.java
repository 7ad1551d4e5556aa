/** Small sealed records that all nodes share through the database, and messages from one node to another. */
package dev.gatehouse.platform.state;
