// The stream rules of a core, seen from its ports. No `never_*` output may ever go high, and
// each `cover_*` must be able to. The inputs are free, except that the first clock is a reset:
// the source may break every rule of AXI4-Stream. The core starts in any state, so that first clock
// stands for a reset at any time.
//
// CORE          the module; with COMPARATOR it has no input stream, and with HAS_USER a tuser
// IN_BITS, IN_BEATS, OUT_BITS, OUT_BEATS, USER_BITS, USE_TLAST
// WAIT          clocks within which a core that owes a beat must offer one
// HELD          more frames than the core can hold

module harness (
  input aclk, s_valid, s_last, m_ready,
  input [`IN_BITS-1:0] s_data,
  output never_active_in_reset, never_changes_in_stall, never_wrong_tlast, never_extra_beat,
  output never_withholds_valid, never_withholds_ready, never_wrong_frame_error, never_out_of_step,
  output cover_stall, cover_two_frames, cover_back_pressure, cover_frame_after_bad_tlast
);
  reg aresetn = 0;
  wire s_ready, m_valid, m_last, frame_error;
  wire [`OUT_BITS-1:0] m_data;
  wire [`USER_BITS:0] m_user;

  `CORE core (
    .aclk(aclk), .aresetn(aresetn), .frame_error(frame_error),
`ifdef COMPARATOR
    .enable(s_valid), .comparator(s_data[0]),
`else
    .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tlast(s_last),
`endif
`ifdef HAS_USER
    .m_axis_tuser(m_user[`USER_BITS:1]),
`endif
    .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tlast(m_last)
  );
  assign m_user[0] = 0;
`ifdef COMPARATOR
  assign s_ready = 0;
`endif

  reg [$clog2(`IN_BEATS):0] in_beat = 0;
  reg [$clog2(`OUT_BEATS):0] out_beat = 0;
  reg [$clog2(`HELD + 1)-1:0] owed = 0;  // whole frames taken, less whole frames given
  reg [$clog2(`WAIT + 1)-1:0] waited = 0;
  reg [`OUT_BITS+`USER_BITS+1:0] offered = 0;
  reg dropping = 0, error_due = 0, stalled = 0, delivered = 0, saw_bad_tlast = 0;

  wire takes = s_valid && s_ready, gives = m_valid && m_ready;
  wire in_ends = in_beat == `IN_BEATS - 1, out_ends = out_beat == `OUT_BEATS - 1;
  wire marked = `USE_TLAST ? s_last : in_ends;
  wire frame_in = takes && !dropping && in_ends && marked, frame_out = gives && out_ends;

  always @(posedge aclk) begin
    aresetn <= 1;
    offered <= {m_data, m_user, m_last};
    stalled <= m_valid && !m_ready;
    error_due <= takes && !dropping && marked != in_ends;
    owed <= owed + frame_in - frame_out;
    waited <= owed != 0 && !m_valid ? waited + 1 : 0;
    if (takes) in_beat <= marked || in_ends ? 0 : in_beat + 1;
    if (takes) dropping <= !marked && (dropping || in_ends);
    if (gives) out_beat <= out_ends ? 0 : out_beat + 1;
    if (frame_out) delivered <= 1;
    if (takes && s_last != in_ends && owed == 0) saw_bad_tlast <= 1;
  end

  wire unchanged = m_valid && offered == {m_data, m_user, m_last};
  assign never_active_in_reset = !aresetn && (m_valid || s_ready);
  assign never_changes_in_stall = aresetn && stalled && !unchanged;
  assign never_wrong_tlast = m_valid && m_last != out_ends;
  assign never_extra_beat = m_valid && owed == 0 || owed == `HELD;
  assign never_withholds_valid = waited == `WAIT;
  assign never_withholds_ready = aresetn && owed == 0 && !s_ready;
  assign never_wrong_frame_error = aresetn && frame_error != error_due;
  // These four rest on one invariant, so they are proved together.
  assign never_out_of_step = never_wrong_tlast || never_extra_beat || never_withholds_valid
                             || never_withholds_ready;

  assign cover_stall = stalled && gives;
  assign cover_two_frames = delivered && frame_out;
  assign cover_back_pressure = aresetn && stalled && s_valid && !s_ready;
  assign cover_frame_after_bad_tlast = saw_bad_tlast && frame_out;
endmodule
