// A whole recovery unit, from its ports: after a reset, any frame of bits gives the counts and the
// codes of the rule. Nothing stalls. One code a beat, with its count on tuser.
//
// N, M, WORD_BITS, WORDS
// SIGNS    bit i * M + j is set if entry j of column i is 0 or more
// RULE     the sum of (asked <= T) over the model's thresholds

module harness (
  input aclk,
  input [`WORD_BITS-1:0] word,
  output never_wrong_result, never_unfinished, cover_all_differ
);
  reg aresetn = 0, wrong = 0, all_differ = 0;
  reg [7:0] sent = 0, received = 0;
  reg [`WORDS*`WORD_BITS-1:0] frame = 0;
  wire valid = aresetn && sent < `WORDS;
  wire ready, out_valid;
  wire [7:0] code, count;

  hcs_recovery core (
    .aclk(aclk), .aresetn(aresetn),
    .s_axis_tdata(word), .s_axis_tvalid(valid), .s_axis_tready(ready),
    .s_axis_tlast(sent == `WORDS - 1),
    .m_axis_tdata(code), .m_axis_tuser(count), .m_axis_tvalid(out_valid), .m_axis_tready(1'b1)
  );

  wire [`M-1:0] differences = frame[`M-1:0] ^ (`SIGNS >> received * `M);
  reg [7:0] asked;
  integer j;
  always @* begin
    asked = 0;
    for (j = 0; j < `M; j = j + 1) asked = asked + differences[j];
  end
  wire [7:0] rule = `RULE;

  always @(posedge aclk) begin
    aresetn <= 1;
    if (valid && ready) begin
      frame <= {word, frame} >> `WORD_BITS;
      sent <= sent + 1;
    end
    if (out_valid) begin
      received <= received + 1;
      if (count != asked || code != rule) wrong <= 1;
      if (count == `M) all_differ <= 1;
    end
  end

  assign never_wrong_result = wrong;
  assign never_unfinished = received != `N;
  assign cover_all_differ = all_differ;
endmodule
