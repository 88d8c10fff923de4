// A whole sampler, from its ports: after a reset, any frame of samples gives the signs of the
// matrix times the frame. Nothing stalls. Samples and words are one byte each.
//
// N, M, SAMPLE_BITS
// BITS     the M comparisons of a row's sum with 0, the last row first, over x[0] to x[N-1]

module harness (
  input aclk,
  input [7:0] sample,
  output never_wrong_bit, never_unfinished, cover_zero_word
);
  localparam WORDS = (`M + 7) / 8;
  reg aresetn = 0, wrong = 0, zero_word = 0;
  reg [7:0] sent = 0, received = 0;
  reg [`N*`SAMPLE_BITS-1:0] frame = 0;
  wire valid = aresetn && sent < `N;
  wire ready, out_valid;
  wire [7:0] word;

  hcs_sampler core (
    .aclk(aclk), .aresetn(aresetn),
    .s_axis_tdata(sample), .s_axis_tvalid(valid), .s_axis_tready(ready),
    .s_axis_tlast(sent == `N - 1),
    .m_axis_tdata(word), .m_axis_tvalid(out_valid), .m_axis_tready(1'b1)
  );

  wire signed [`SAMPLE_BITS-1:0] x [0:`N-1];
  genvar i;
  for (i = 0; i < `N; i = i + 1) assign x[i] = frame[i*`SAMPLE_BITS +: `SAMPLE_BITS];
  wire [8*WORDS-1:0] bits = {`BITS};

  always @(posedge aclk) begin
    aresetn <= 1;
    if (valid && ready) begin
      frame <= {sample[`SAMPLE_BITS-1:0], frame} >> `SAMPLE_BITS;
      sent <= sent + 1;
    end
    if (out_valid) begin
      received <= received + 1;
      if (word != bits[8*received +: 8]) wrong <= 1;
      if (word == 0) zero_word <= 1;
    end
  end

  assign never_wrong_bit = wrong;
  assign never_unfinished = received != WORDS;
  assign cover_zero_word = zero_word;
endmodule
