# Prometheus alert rules, for a scrape job named quotekeeper. docs/runbook.md has the answer to each.
groups:
  - name: quotekeeper
    rules:
      - alert: QuotekeeperDown
        expr: up{job="quotekeeper"} == 0 or quotekeeper_core_up == 0
        for: 10s
        labels: { severity: page }
        annotations: { summary: The daemon does not answer. }
      - alert: QuotekeeperJournalFailed
        expr: quotekeeper_journal_ok == 0
        labels: { severity: page }
        annotations: { summary: "The journal cannot be written, and quoting has stopped." }
      - alert: QuotekeeperSelfHalted
        expr: quotekeeper_state{state="self_halted"} == 1 or quotekeeper_symbols_self_halted > 0
        labels: { severity: page }
        annotations: { summary: The gate has halted the desk or a symbol. }
      - alert: QuotekeeperInBreach
        expr: quotekeeper_sides_in_breach > 0
        for: 5s
        labels: { severity: page }
        annotations: { summary: "{{ $value }} sides are not covered." }
      - alert: QuotekeeperViolation
        expr: increase(quotekeeper_violations_total[5m]) > 0
        labels: { severity: warn }
        annotations: { summary: A breach outlasted the grace period. }
      - alert: QuotekeeperVenueDown
        expr: quotekeeper_ports_down > 0 unless on (instance) quotekeeper_state{state=~"closed|standby"} == 1
        for: 5s
        labels: { severity: page }
        annotations: { summary: An order port is not logged on. }
      - alert: QuotekeeperSequenceDisputed
        expr: quotekeeper_ports_disputed > 0
        labels: { severity: page }
        annotations: { summary: "An order port's sequence numbers disagree with the venue's, and it waits for a person." }
      - alert: QuotekeeperPositionInDoubt
        expr: quotekeeper_positions_in_doubt > 0 unless on (instance) quotekeeper_state{state="closed"} == 1
        for: 10s
        labels: { severity: page }
        annotations: { summary: "{{ $value }} positions are in doubt, so sales may be marked short and need a borrow." }
      - alert: QuotekeeperPositionsFileDiffers
        expr: quotekeeper_positions_in_doubt > 0 and on (instance) quotekeeper_state{state="closed"} == 1 and on (instance) quotekeeper_drop_copies_down == 0
        for: 1m
        labels: { severity: warn }
        annotations: { summary: "{{ $value }} positions are in doubt while the market is closed. Settle them before the open." }
      - alert: QuotekeeperDropCopyDown
        expr: quotekeeper_drop_copies_down > 0 unless on (instance) quotekeeper_state{state=~"closed|standby"} == 1
        for: 5s
        labels: { severity: page }
        annotations: { summary: "A drop copy is down or catching up, so no position can be trusted." }
      - alert: QuotekeeperDiscrepancy
        expr: increase(quotekeeper_discrepancies_total[5m]) > 0
        labels: { severity: page }
        annotations: { summary: The venue or a drop copy disagrees with the desk's ledger. }
      - alert: QuotekeeperStillUnwinding
        expr: quotekeeper_symbols_unwinding > 0
        for: 30m
        labels: { severity: warn }
        annotations: { summary: Positions have been unwinding for half an hour. }
      - alert: QuotekeeperFeedLost
        expr: quotekeeper_feed_live == 0 unless on (instance) quotekeeper_state{state=~"closed|standby"} == 1
        for: 5s
        labels: { severity: page }
        annotations: { summary: Market data is not current. }
      - alert: QuotekeeperNoMarketData
        expr: quotekeeper_symbols_without_data > 0 unless on (instance) quotekeeper_state{state="closed"} == 1
        labels: { severity: page }
        annotations: { summary: "{{ $value }} registered symbols have had no market data today." }
      - alert: QuotekeeperListAtFault
        expr: quotekeeper_lists_at_fault > 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "{{ $value }} lists cannot be read, or look cut short. Deliver them again." }
      - alert: QuotekeeperNewerFiles
        expr: quotekeeper_files_newer > 0
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "{{ $value }} files on disk are newer than those in force. Check them, and reload." }
      - alert: QuotekeeperNearLimit
        expr: quotekeeper_exposure_dollars / quotekeeper_limit_dollars > 0.8
        labels: { severity: warn }
        annotations: { summary: "{{ $labels.limit }} is over 80% used." }
      - alert: QuotekeeperDenials
        expr: increase(quotekeeper_denials_total[5m]) > 0
        labels: { severity: warn }
        annotations: { summary: "The gate has denied orders: {{ $labels.reason }}." }
  # Only a desk with a [cluster] has these metrics. Scrape both nodes in the one job.
  - name: quotekeeper-cluster
    rules:
      - alert: QuotekeeperNoLeader
        expr: sum by (job) (quotekeeper_role{role="leader"}) == 0
        for: 5s
        labels: { severity: page }
        annotations: { summary: "No node leads, so nothing is being quoted." }
      - alert: QuotekeeperTwoLeaders
        expr: sum by (job) (quotekeeper_role{role="leader"}) > 1
        for: 30s
        labels: { severity: page }
        annotations: { summary: Two nodes say that they lead. }
      - alert: QuotekeeperNoQuorum
        expr: quotekeeper_quorum == 0 unless on (instance) quotekeeper_alone == 1
        for: 5s
        labels: { severity: page }
        annotations: { summary: "etcd does not answer this node, so it cannot lead." }
      - alert: QuotekeeperStandbyAway
        expr: quotekeeper_standby_ready == 0 and on (instance) quotekeeper_role{role="leader"} == 1 unless on (instance) quotekeeper_alone == 1
        for: 30s
        labels: { severity: warn }
        annotations: { summary: No standby could take over. }
      - alert: QuotekeeperStandbyFeedLost
        expr: quotekeeper_feed_live == 0 and on (instance) quotekeeper_role{role="standby"} == 1 and on (job) quotekeeper_state{state="quoting"} == 1
        for: 30s
        labels: { severity: warn }
        annotations: { summary: "The standby has no market data, and would take over without it." }
      - alert: QuotekeeperAlone
        expr: quotekeeper_alone == 1
        labels: { severity: warn }
        annotations: { summary: "A node runs alone, and its journal is on one disk." }
      - alert: QuotekeeperDeskFilesDiffer
        expr: quotekeeper_desk_differs == 1
        for: 5m
        labels: { severity: warn }
        annotations: { summary: "The standby's desk files differ from the leader's, and it would lead with its own." }
