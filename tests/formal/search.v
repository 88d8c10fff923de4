// The threshold search against the rule: a code is the number of thresholds that its count does
// not exceed. A new count comes on every clock.
//
// M, K, COUNT_BITS, CODE_BITS, LATENCY
// RULE     the sum of (asked <= T) over the model's thresholds

module harness (
  input aclk,
  input [`COUNT_BITS-1:0] count,
  output never_wrong_code, never_wrong_count, cover_lowest_code, cover_highest_code
);
  wire [`CODE_BITS-1:0] code;
  wire [`COUNT_BITS-1:0] count_out;
  hcs_search search (.aclk(aclk), .aresetn(1'b1), .count(count), .code(code), .count_out(count_out));

  reg [`LATENCY*`COUNT_BITS-1:0] earlier;
  always @(posedge aclk) earlier <= {earlier, count};
  wire [`COUNT_BITS-1:0] asked = earlier >> (`LATENCY - 1) * `COUNT_BITS;
  wire [`CODE_BITS-1:0] rule = `RULE;

  assign never_wrong_code = asked <= `M && code != rule;
  assign never_wrong_count = count_out != asked;
  assign cover_lowest_code = asked <= `M && code == 0;
  assign cover_highest_code = asked <= `M && code == `K - 1;
endmodule
