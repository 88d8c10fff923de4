// The popcount tree against plain addition, in each lane. New bits come on every clock.
//
// INPUTS, LANES, DIGITS, LATENCY

module harness (
  input aclk,
  input [`INPUTS*`LANES-1:0] bits,
  output never_wrong_total, cover_all_set
);
  wire [`DIGITS*`LANES-1:0] digits;
  wire [`LANES-1:0] carry;
  hcs_popcount tree (.aclk(aclk), .aresetn(1'b1), .bits(bits), .digits(digits), .carry(carry));

  reg [`LATENCY*`INPUTS*`LANES-1:0] earlier;
  always @(posedge aclk) earlier <= {earlier, bits};
  wire [`INPUTS*`LANES-1:0] asked = earlier >> (`LATENCY - 1) * `INPUTS * `LANES;

  reg [`DIGITS:0] added, total;
  reg wrong;
  integer lane, i;
  always @* begin
    wrong = 0;
    for (lane = 0; lane < `LANES; lane = lane + 1) begin
      added = 0;
      for (i = 0; i < `INPUTS; i = i + 1) added = added + asked[i*`LANES+lane];
      total = carry[lane];
      for (i = 0; i < `DIGITS; i = i + 1) total = total + (digits[i*`LANES+lane] << i);
      wrong = wrong || total != added;
    end
  end

  assign never_wrong_total = wrong;
  assign cover_all_set = total == `INPUTS;
endmodule
